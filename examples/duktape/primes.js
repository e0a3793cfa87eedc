var primes = [];
for (var n = 2; n < 1000; n++) {
    if (primes.every(function (p) { return n % p; }))
        primes.push(n);
}
print(JSON.stringify({count: primes.length, largest: primes[primes.length - 1]}));
