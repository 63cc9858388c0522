"""Key pairs that depend on their owner's name alone, so that every run has the same ones.

Anyone can therefore make them: they are for tests only. The libraries are imported on use, because
they would slow every start.
"""

from functools import cache, lru_cache
from hashlib import shake_256
from math import gcd, lcm
from typing import TYPE_CHECKING, Any

from mockserver.core.errors import InputError, unknown
from mockserver.time_entries.webhooks.records import ALGORITHMS, Algorithm

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes

# Signs for subscriptions that are arranged in one line, and for `check receiver`.
DEMO_OWNER = "demo"
FORGER = "somebody else"

_CURVES = {"es256": "SECP256R1", "es384": "SECP384R1", "es512": "SECP521R1"}
_RSA_EXPONENT = 65_537
_PRIME_BITS = 1024
_SIEVED_UP_TO = 10_000
_KEYS_KEPT = 256


def webhook_public_key(jwt_alg: Algorithm = "rs256") -> str:
    """The PEM that verifies time entry webhooks from `subscribe` and from `check_receiver`."""
    return public_key(private_key(require_algorithm(jwt_alg), DEMO_OWNER))


def require_algorithm(name: str) -> Algorithm:
    for algorithm in ALGORITHMS:
        if algorithm == str(name).lower():
            return algorithm
    raise InputError(unknown("jwt_alg", name, ALGORITHMS))


def kind_of(algorithm: Algorithm) -> str:
    return _CURVES.get(algorithm, "RSA")


def private_key(algorithm: Algorithm, owner: str) -> str:
    """As PEM."""
    return _make_key(kind_of(algorithm), owner)


def public_key(private_pem: str) -> str:
    from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

    public = loaded(private_pem).public_key()
    return public.public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo).decode()


def as_jwk(private_pem: str, algorithm: Algorithm) -> dict[str, Any]:
    """Of the public half."""
    import jwt

    signer = jwt.get_algorithm_by_name(algorithm.upper())
    jwk: dict[str, Any] = signer.to_jwk(loaded(private_pem).public_key(), as_dict=True)
    jwk.pop("key_ops", None)  # It may not stand beside "use".
    return jwk | {"use": "sig", "alg": algorithm.upper()}


@lru_cache(_KEYS_KEPT)
def loaded(private_pem: str) -> "PrivateKeyTypes":
    from cryptography.hazmat.primitives.serialization import load_pem_private_key

    # It was validated when it was made.
    return load_pem_private_key(private_pem.encode(), None, unsafe_skip_rsa_key_validation=True)


@lru_cache(_KEYS_KEPT)
def _make_key(kind: str, owner: str) -> str:
    from cryptography.hazmat.primitives.asymmetric import ec
    from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

    if kind == "RSA":
        key = _rsa_key(owner)
    else:
        curve = getattr(ec, kind)()
        key = ec.derive_private_key(1 + _bits(curve.key_size - 8, kind, owner), curve)
    return key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()).decode()


def _rsa_key(owner: str) -> "PrivateKeyTypes":
    """The library's own generator takes no seed. It does check the primes that it is given."""
    from cryptography.hazmat.primitives.asymmetric import rsa

    p = _prime("p", owner)
    q = _prime("q", owner)
    d = pow(_RSA_EXPONENT, -1, lcm(p - 1, q - 1))
    public = rsa.RSAPublicNumbers(_RSA_EXPONENT, p * q)
    shortcuts = (rsa.rsa_crt_dmp1(d, p), rsa.rsa_crt_dmq1(d, q), rsa.rsa_crt_iqmp(p, q))
    return rsa.RSAPrivateNumbers(p, q, d, *shortcuts, public).private_key()


def _prime(*labels: str) -> int:
    # With the top two bits set, the product of two is 2,048 bits long.
    candidate = _bits(_PRIME_BITS, *labels) | 0b11 << (_PRIME_BITS - 2) | 1
    while not _is_usable_prime(candidate):
        candidate += 2
    return candidate


def _is_usable_prime(number: int) -> bool:
    """By Fermat's test, which is all but certain for a random number of this size."""
    if gcd(number, _small_factors()) != 1 or number % _RSA_EXPONENT == 1:
        return False
    return pow(2, number - 1, number) == 1


@cache
def _small_factors() -> int:
    return lcm(*range(1, _SIEVED_UP_TO))


def _bits(count: int, *labels: str) -> int:
    digest = shake_256(ascii(labels).encode()).digest(count // 8 + 1)
    return int.from_bytes(digest) % (1 << count)
