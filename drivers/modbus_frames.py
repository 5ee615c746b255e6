"""Modbus frames, RTU and TCP: building a request, and finding its reply among other bytes."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from pymodbus.framer.rtu import FramerRTU

from drivers.readings import Status

# Most replies repeat: a status word, a steady frequency, a write's acknowledgement.
_crc = lru_cache(maxsize=1024)(FramerRTU.compute_CRC)
_TCP_HEADER = 6


class Request(NamedTuple):
    """Bodies start at the unit's address and end before the CRC."""

    body: bytes
    rtu: bytes
    reply_head: bytes
    """What a right reply starts with. Two reads with the same head cannot be told apart."""
    reply_length: int
    is_write: bool


@lru_cache(maxsize=1024)
def build_request(unit: int, function: int, start: int, number: int) -> Request:
    """`number` is the count to read, or the value to write."""
    place = bytes([unit, function]) + start.to_bytes(2)
    body = place + number.to_bytes(2)
    if function in (5, 6):
        head, length = body, 6
    elif function == 16:
        head, length = place + b"\x00\x01", 6
        body = head + b"\x02" + number.to_bytes(2)
    else:
        size = (number + 7) // 8 if function == 1 else 2 * number
        head, length = bytes([unit, function, size]), 3 + size
    return Request(body, body + _crc(body).to_bytes(2), head, length, function in (5, 6, 16))


def find_rtu_reply(request: Request, heard: bytes) -> bytes | None:
    """The body of the reply or of an exception, wherever it lies."""
    return _find(heard, request.reply_head, request.reply_length) or _find(
        heard, _exception_head(request), 3
    )


def _exception_head(request: Request) -> bytes:
    return bytes([request.body[0], request.body[1] | 0x80])


def _find(heard: bytes, head: bytes, length: int) -> bytes | None:
    start = heard.find(head)
    while 0 <= start <= len(heard) - length - 2:
        if _crc(heard[start : start + length + 2]) == 0:
            return heard[start : start + length]
        start = heard.find(head, start + 1)
    return None


def classify_rtu_error(request: Request, heard: bytes) -> Status:
    """Name what is wrong with bytes that hold no right reply."""
    if not heard:
        return Status.TIMEOUT
    for start in range(min(len(heard) - 4, 32)):
        # An exception, a write's acknowledgement, or a read's reply with its byte count.
        for length in (5, 8, 5 + heard[start + 2]):
            frame = heard[start : start + length]
            if len(frame) == length and _crc(frame) == 0:
                return blame_body(request, frame[:-2])
    start = heard.find(request.body[:2])
    if start >= 0 and len(heard) - start < request.reply_length + 2:
        return Status.WRONG_LENGTH
    whole = start >= 0 or len(heard) == request.reply_length + 2
    return Status.BAD_CRC if whole else Status.GARBLED


def blame_body(request: Request, body: bytes) -> Status:
    """Name what is wrong with an undamaged frame that is not the reply."""
    if body[:1] != request.body[:1]:
        return Status.WRONG_ADDRESS
    if body[1:2] != request.body[1:2]:
        return Status.WRONG_FUNCTION
    if request.is_write and len(body) == request.reply_length:
        return Status.UNCONFIRMED
    return Status.WRONG_LENGTH


def tcp_frame(request: Request, transaction: int) -> bytes:
    return transaction.to_bytes(2) + len(request.body).to_bytes(4) + request.body


def find_tcp_body(sent: bytes, heard: bytes) -> bytes | None:
    """The body of the whole frame that carries the transaction number of `sent`."""
    start = 0
    while len(heard) > start + _TCP_HEADER:
        if heard[start + 2 : start + 5] != b"\0\0\0":
            start += 1
            continue
        end = start + _TCP_HEADER + heard[start + 5]
        if heard[start : start + 2] == sent[:2] and end <= len(heard):
            return heard[start + _TCP_HEADER : end]
        start = end
    return None


def answers(request: Request, body: bytes) -> bool:
    if len(body) == request.reply_length and body.startswith(request.reply_head):
        return True
    return len(body) == 3 and body.startswith(_exception_head(request))
