// A mix of what scripts do: build objects, work on strings, parse, sort and compute.
var seed = 1;
function random(limit) {
    seed = seed * 16807 % 2147483647;
    return seed % limit;
}

function tree(depth) {
    return depth ? {left: tree(depth - 1), right: tree(depth - 1)} : {value: random(100)};
}
function total(node) {
    return node.left ? total(node.left) + total(node.right) : node.value;
}

function records(count) {
    var list = [];
    for (var i = 0; i < count; i++)
        list.push({id: i, name: "user" + random(100000), tags: ["a" + random(9), "b" + random(9)]});
    return list;
}

function words(text) {
    var counts = {};
    text.split(/[^a-z0-9]+/).forEach(function (word) {
        counts[word] = (counts[word] || 0) + 1;
    });
    return Object.keys(counts).length;
}

function sieve(limit) {
    var composite = [], found = 0;
    for (var i = 0; i < limit; i++)
        composite.push(false);
    for (i = 2; i < limit; i++) {
        if (composite[i])
            continue;
        found++;
        for (var j = i * 2; j < limit; j += i)
            composite[j] = true;
    }
    return found;
}

var check = 0;
for (var round = 0; round < 20; round++) {
    check += total(tree(12));
    var text = JSON.stringify(records(1000));
    var parsed = JSON.parse(text);
    parsed.sort(function (a, b) { return a.name < b.name ? -1 : a.name > b.name ? 1 : 0; });
    check += parsed[0].name.length + words(text) + sieve(20000);
    check += new Function("x", "return x * " + round + " + 1;")(2);
}
print(check);
