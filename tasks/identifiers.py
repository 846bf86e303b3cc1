"""Unguessable ids and tokens."""

import hashlib
import hmac
import re
import secrets


def new_id() -> str:
    return secrets.token_hex(16)


def is_id(text: object) -> bool:
    """Ids come back from browsers, so they can be anything."""
    return isinstance(text, str) and re.fullmatch("[0-9a-f]{32}", text) is not None


def hash_token(token: str) -> str:
    """A token is 128 random bits, so a fast hash is as safe as a slow one."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def token_matches(token: object, token_hash: str) -> bool:
    return isinstance(token, str) and hmac.compare_digest(token_hash, hash_token(token))
