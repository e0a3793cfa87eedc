/* Debian's OpenSSL: a key, a certificate, and both ends of a connection in memory. */
#include "support/scenario.h"

#include <openssl/err.h>
#include <openssl/ssl.h>

static EVP_PKEY *make_key(void)
{
    EVP_PKEY *key = NULL;
    EVP_PKEY_CTX *maker = EVP_PKEY_CTX_new_id(EVP_PKEY_RSA, NULL);
    EXPECT(EVP_PKEY_keygen_init(maker) > 0 && EVP_PKEY_keygen(maker, &key) > 0);
    EVP_PKEY_CTX_free(maker);
    return key;
}

static X509 *certify(EVP_PKEY *key)
{
    X509 *certificate = X509_new();
    X509_NAME *name = X509_get_subject_name(certificate);
    EXPECT(X509_NAME_add_entry_by_txt(name, "CN", MBSTRING_ASC, (const unsigned char *)"enclave",
                                      -1, -1, 0));
    X509_gmtime_adj(X509_getm_notBefore(certificate), -60);
    X509_gmtime_adj(X509_getm_notAfter(certificate), 3600);
    EXPECT(X509_set_issuer_name(certificate, name) && X509_set_pubkey(certificate, key));
    EXPECT(X509_sign(certificate, key, EVP_sha256()));
    return certificate;
}

SCENARIO(shakes_hands_and_talks)
{
    char heard[8];
    EVP_PKEY *key = make_key();
    X509 *certificate = certify(key);
    SSL_CTX *context = SSL_CTX_new(TLS_method());
    EXPECT(SSL_CTX_use_certificate(context, certificate) && SSL_CTX_use_PrivateKey(context, key));
    EXPECT(X509_STORE_add_cert(SSL_CTX_get_cert_store(context), certificate));
    SSL *client = SSL_new(context), *server = SSL_new(context);
    BIO *near, *far;
    EXPECT(BIO_new_bio_pair(&near, 0, &far, 0));
    SSL_set_bio(client, near, near);
    SSL_set_bio(server, far, far);
    SSL_set_verify(client, SSL_VERIFY_PEER, NULL);
    for (int round = 0; (SSL_connect(client) > 0) + (SSL_accept(server) > 0) < 2; round++)
        EXPECT(round < 10);
    EXPECT(SSL_write(client, "secret", 7) == 7 && SSL_read(server, heard, sizeof heard) == 7);
    EXPECT(!strcmp(heard, "secret") && SSL_version(client) == TLS1_3_VERSION);
    SSL_free(client);
    SSL_free(server);
    SSL_CTX_free(context);
    X509_free(certificate);
    EVP_PKEY_free(key);
}

SCENARIO(hashes)
{
    unsigned char digest[32];
    EXPECT(EVP_Digest("abc", 3, digest, NULL, EVP_sha256(), NULL));
    EXPECT(!memcmp(digest, "\xba\x78\x16\xbf\x8f\x01\xcf\xea", 8));
}

SCENARIO(names_the_systems_error)
{
    char text[256];
    OPENSSL_init_crypto(OPENSSL_INIT_LOAD_CRYPTO_STRINGS, NULL);
    EXPECT(!BIO_new_file("missing/file", "r"));
    ERR_error_string_n(ERR_get_error(), text, sizeof text);
    EXPECT(strstr(text, "No such file"));
}
