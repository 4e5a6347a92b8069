"""Makes docs/admin-page.png from the demo: python scripts/admin_picture.py. Needs the test extra and Chromium."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

PICTURE = Path(__file__).parents[1] / "docs" / "admin-page.png"
MAX_BYTES = 200_000


def photograph(address: str) -> bytes:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-lcd-text"])
        page = browser.new_page(viewport={"width": 1320, "height": 837}, color_scheme="light")
        page.goto(address)
        for part in (".hit", ".pulse", "select[data-key=profile]"):
            page.locator(part).first.wait_for()
        page.get_by_role("searchbox").blur()
        return page.screenshot()


def main() -> None:
    with subprocess.Popen([sys.executable, "-m", "skosstar", "demo"], stdout=subprocess.PIPE, text=True) as demo:
        try:
            printed = (re.search(r"http\S+#token=\S+", line) for line in demo.stdout or ())
            if not (address := next(filter(None, printed), None)):
                sys.exit("the demo printed no address")
            picture = photograph(address[0])
        finally:
            demo.terminate()
    if len(picture) > MAX_BYTES:
        sys.exit(f"the picture has {len(picture)} bytes, and may have {MAX_BYTES}")
    PICTURE.write_bytes(picture)


if __name__ == "__main__":
    main()
