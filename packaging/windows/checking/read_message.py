"""Run under Wine: wait for a message window of labreduce's, print its text, and dismiss it."""

import ctypes
import sys
import time

_TEXT_CONTROL, _WM_CLOSE, _PATIENCE = 0xFFFF, 0x10, 120
user32 = ctypes.windll.user32  # type: ignore[attr-defined]


def read_message() -> str:
    deadline = time.monotonic() + _PATIENCE
    text = ctypes.create_unicode_buffer(2000)
    while time.monotonic() < deadline:
        window = user32.FindWindowW("#32770", "labreduce")  # the class of a dialog
        if window and user32.GetDlgItemTextW(window, _TEXT_CONTROL, text, len(text)):
            user32.PostMessageW(window, _WM_CLOSE, 0, 0)
            return text.value
        time.sleep(0.2)
    sys.exit("no message was shown")


if __name__ == "__main__":
    sys.stdout.buffer.write(read_message().encode())
