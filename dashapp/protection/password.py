"""The optional password for creating things. Reading never needs it. assets/access.js is the other half."""

import hashlib
import hmac

from flask import Flask, Response, abort, jsonify, request
from flask.typing import ResponseReturnValue
from itsdangerous import TimestampSigner
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Unauthorized

from dashapp.protection.rates import Rates
from dashapp.protection.refusals import bounded_body
from storydrift.errors import InputError
from storydrift.schema import Schema
from tasks.settings import Settings

COOKIE, HEADER = "storydrift_access", "X-Password"
_REMEMBERED_S = 30 * 24 * 3600
_MAX_BODY_BYTES = 4096
_NEEDED = (
    f"This server needs its password to create anything. Send it in the header {HEADER}, or by Basic authentication."
)


class PasswordAttempt(Schema):
    password: str


class Password:
    def __init__(self, server: Flask, settings: Settings, rates: Rates) -> None:
        self._rates, self._password = rates, (settings.password or "").encode()
        # The cookie's key comes from the password: there is no other secret, and a new password ends all access.
        key = hashlib.scrypt(self._password, salt=COOKIE.encode(), n=2**14, r=8, p=1) if self._password else b""
        self._signer = TimestampSigner(key, digest_method=hashlib.sha256)
        server.add_url_rule("/api/v1/access", "read_access", self._read)
        server.add_url_rule("/api/v1/access", "gain_access", self._gain, methods=["POST"])

    def require(self) -> None:
        if self._lets_in():
            return
        basic = request.authorization
        if basic and basic.type == "basic":
            self._check((basic.password or "").encode())
        elif HEADER in request.headers:
            self._check(request.headers[HEADER].encode("latin-1"))  # which gives back the bytes that were sent
        else:
            raise _unauthorized(_NEEDED)

    def _lets_in(self) -> bool:
        return not self._password or self._signer.validate(request.cookies.get(COOKIE, ""), _REMEMBERED_S)

    def _check(self, given: bytes) -> None:
        self._rates.require_room("guesses")  # first, or a right guess would still stand out
        if not hmac.compare_digest(hashlib.sha256(given).digest(), hashlib.sha256(self._password).digest()):
            self._rates.count("guesses")
            raise _unauthorized("That is not this server's password.")

    def _read(self) -> Response:
        return jsonify(password_needed=not self._lets_in())

    def _gain(self) -> ResponseReturnValue:
        try:
            attempt = PasswordAttempt.parse(bounded_body(_MAX_BODY_BYTES, "That is too long for a password."))
        except InputError as error:
            abort(400, str(error))
        response = Response(status=204)
        if self._password:
            self._check(attempt.password.encode())
            signed = self._signer.sign("create").decode()
            response.set_cookie(
                COOKIE, signed, _REMEMBERED_S, secure=request.is_secure, httponly=True, samesite="Strict"
            )
        return response


def _unauthorized(message: str) -> Unauthorized:
    return Unauthorized(message, www_authenticate=WWWAuthenticate("password"))  # "Basic" opens the browser's own prompt
