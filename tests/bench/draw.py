"""Times the monitor page, from the choice of a span until its trend is on the screen."""

import os
import shutil
import statistics
import tempfile

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

URL = "http://127.0.0.1:8080/"
# The old samples cover only the right end, so the trend is there when the middle has a trace.
DRAW = """
    const [seconds, done] = arguments;
    const canvas = document.querySelector(".trend canvas"), span = document.getElementById("span");
    const hasTrace = () => canvas.getContext("2d")
        .getImageData(canvas.width / 2, 0, 4, canvas.height)
        .data.some((value, i, data) => i % 4 === 2 && value > data[i - 2] + 100);
    const began = performance.now();
    const look = () => requestAnimationFrame(
        () => (hasTrace() ? done(performance.now() - began) : look()));
    span.value = seconds;
    span.dispatchEvent(new Event("change"));
    look();
"""
SETTLE = """
    const done = arguments[0];
    const look = () => setTimeout(document.querySelector(".trend canvas") ? done : look, 700);
    look();
"""


def forget_file():
    with open("h.db", "rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def time_ms(browser, name, seconds, is_cold):
    browser.get("about:blank")
    browser.get(f"{URL}#name={name}")
    browser.execute_async_script(SETTLE)
    if is_cold:
        forget_file()
    return browser.execute_async_script(DRAW, seconds)


os.environ["no_proxy"] = "*"
with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("--headless", "--disable-gpu", "--no-sandbox", "--window-size=1920,1080",
                 f"--user-data-dir={profile}"):
        options.add_argument(flag)
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as chrome:
        print("POINT  SPAN   MS, CACHED  MS, FROM THE DISK")
        days = []
        for point in "fast", "slow7":
            for span in 86400, 28800, 3600:
                times = [statistics.median(time_ms(chrome, point, span, cold) for _ in range(3))
                         for cold in (False, True)]
                print(f"{point:6} {span // 3600:2} h {times[0]:12.0f} {times[1]:18.0f}", flush=True)
                days += times * (span == 86400)
with open("slowest.txt", "w") as result:
    print(max(days), file=result)
