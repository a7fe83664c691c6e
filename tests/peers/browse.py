"""Uses the monitor page in Chromium.

browse.py live URL PANEL_PID WATCH_PID WEB_PID
browse.py replay URL REPLAY_PID WEB_PID
browse.py troubles URL WRITER_PID
browse.py training URL
browse.py reload URL
browse.py past URL
browse.py alone URL
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile

from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update", "--window-size=1400,900"]
TRACE_PIXELS = """
    const canvas = document.querySelector(".trend canvas");
    if (!canvas) return 0;
    const data = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
    return data.filter((value, i) => i % 4 === 2 && value > data[i - 2] + 100).length;
"""
# Where the trace is in the top quarter of the chart, from its middle, in pixels.
HIGH_COLUMNS = """
    const canvas = document.querySelector(".trend canvas");
    if (!canvas) return [];
    const data = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height / 4).data;
    const xs = [];
    for (let i = 0; i < data.length; i += 4)
        if (data[i + 2] > data[i] + 100) xs.push(i / 4 % canvas.width - canvas.width / 2);
    return xs;
"""
CUT_TEXTS = """
    const all = document.querySelectorAll("header *, #rows .row > *, .event > *, .caption > *");
    const isCut = (each) => each.clientWidth && each.scrollWidth > each.clientWidth + 1
        || each.getBoundingClientRect().right > screen.width;
    return Array.from(all).filter(isCut).map((each) => each.textContent);
"""


def find(selector):
    return browser.find_elements(By.CSS_SELECTOR, selector)


def until(condition, what):
    WebDriverWait(browser, 40, 0.1, [StaleElementReferenceException]).until(
        lambda _: condition(), what)


def shows(selector, text):
    until(lambda: any(text in each.text for each in find(selector)), f"{selector}: {text}")


def live(url, panel, watch, web):
    browser.get(url)
    shows("#pulse", "live")
    shows("#master", "control")
    shows("#matches", "100,002 points")
    assert len(find("#rows .row")) < 50
    browser.execute_script("document.getElementById('scroller').scrollTop = 1e9")
    shows("#rows .row:last-child", "trip")

    find("#search")[0].send_keys("LEVEL drum")
    shows("#matches", "1 point")
    shows("#rows .row", "42.5")
    shows("#rows .row", "<script>document.title = 'owned'</script>")
    find("#rows .row")[0].click()
    shows(".trend", "drum.<b>level</b>")
    until(lambda: browser.execute_script(TRACE_PIXELS) > 20, "a trace")
    shows("#log", "<img src=x>")
    assert not find("main script, main img, .trend b b") and "owned" not in browser.title
    assert not any(each.is_displayed() for each in find("#alarm, #forces, #training"))
    complaints = [line for line in browser.get_log("browser") if line["level"] == "SEVERE"]
    assert not complaints, complaints
    for loaded in browser.execute_script("return performance.getEntriesByType('resource')"):
        assert loaded["name"].startswith(url)

    os.kill(int(panel), signal.SIGKILL)
    shows(".node.offline", "panel")
    shows("#rows .row", "stale")
    os.kill(int(watch), signal.SIGKILL)
    shows("#alarm", "node is gone")
    os.kill(int(web), signal.SIGTERM)
    shows("#alarm", "does not answer")


def replay(url, player, web):
    """The simulator's recordings begin at 22:13:20 UTC on 14 November 2023."""
    browser.get(url + "#name=drum.level")
    shows("#pulse", "replay · 14 Nov 2023, 22:1")
    first = find("#pulse")[0].text
    until(lambda: find("#pulse")[0].text != first, "a later time")
    assert "replay" in browser.title
    shows(".dygraph-axis-label-x", "22:1")
    until(lambda: browser.execute_script(TRACE_PIXELS) > 20, "a trace")
    os.kill(int(player), signal.SIGTERM)
    shows("#alarm", "The replay has ended")
    shows("#pulse", "replay · 14 Nov 2023, 22:1")
    os.kill(int(web), signal.SIGTERM)
    shows("#alarm", "Everything here is from 14 Nov 2023, 22:1")


def troubles(url, writer):
    browser.get(url)
    shows("#warnings", f"watch: <img src=x> (pid {writer}) has timed out")
    shows("#warnings", "control: leads without a program")
    shows(".node .remark", "a writer is silent")
    shows("#log", "after unknown gap")
    shows("#event-count", "1 unknown gap")
    shows("#pulse", "live")
    assert not find("img")
    os.kill(int(writer), signal.SIGKILL)
    until(lambda: len(find("#warnings p")) == 1, "one warning")


def training(url):
    browser.get(url + "#name=trip")
    shows("#training", "frozen; watch instructs")
    shows("#forces", '3 forced: a\\"b bad · drum.<b>level</b> = 80 · trip stuck at 1')
    shows(".trend", "1 stuck")
    until(lambda: [each.text for each in find(".row .mark")] == ["forced", "forced", "stuck"],
          "three marks")
    assert not find("#forces b")
    shows("#rows .value", "-1.235e-5")
    frozen_at = find("#time")[0].text
    subprocess.run(["vtb", "force", "--node", "watch", "--release", "*"], check=True)
    subprocess.run(["vtb", "resume", "--node", "watch"], check=True)
    shows("#training", "running at speed 1")
    until(lambda: find("#time")[0].text > frozen_at, "a later time")
    until(lambda: not find(".mark, .forced") and not find("#forces")[0].is_displayed(), "no mark")


def reload(url):
    browser.get(url + "#name=trip&name=drum.<b>level</b>")
    shows("#matches", "2 points")
    shows(".dygraph-axis-label-y", "100")
    subprocess.run(["sed", "-i", "s/,0,100,/,0,5000,/; "
                    "s/^trip.*/added.one,AI,panel\\nadded.two,DI,panel/", "points.csv"], check=True)
    for node in "panel", "watch":
        subprocess.run(["vtb", "reload", "--node", node], check=True)
    shows("#rows .row", "added.two")
    shows(".trend", "not in the plant")
    shows(".dygraph-axis-label-y", "5000")
    shows("#warnings", "differs from that of control and 1 more")
    until(lambda: sum("version" in each.text for each in find(".node .remark")) == 2, "two marks")


def spike():
    return sorted(set(browser.execute_script(HIGH_COLUMNS)))


def past(url):
    """The level has had a spike of a fifth of a second, three hours ago."""
    browser.get(url + "#name=drum.<b>level</b>")
    until(lambda: browser.execute_script(TRACE_PIXELS) > 20, "a trace")
    assert not spike()
    Select(find("#span")[0]).select_by_visible_text("8 hours")
    until(lambda: 0 < len(spike()) < 6, "a thin spike")
    for _ in range(5):
        if len(spike()) > 10:
            break
        address, plot = browser.current_url, find(".plot")[0]
        drag = ActionChains(browser, 10).move_to_element_with_offset(plot, int(spike()[0]) - 10, 0)
        drag.click_and_hold().move_by_offset(22, 0).release().perform()
        until(lambda: browser.current_url != address, "a zoom")
        browser.refresh()
        until(spike, "the spike, after a zoom and from a bookmark")
    assert len(spike()) > 10
    ActionChains(browser).move_to_element_with_offset(
        find(".plot")[0], int(spike()[len(spike()) // 2]), 0).perform()
    shows(".trend", "95.0 %")
    shows("#log", "trip")
    find("#now")[0].click()
    until(lambda: not spike(), "the present")

    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                            {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": True})
    shows("#rows .row", "4000000000")
    browser.execute_script("arguments[0].click()", find("#rows .row")[-1])
    shows(".trend", "4000000000 kWh/m3")
    shows("#log", "4000000000 kWh/m3")
    assert not browser.execute_script(CUT_TEXTS), browser.execute_script(CUT_TEXTS)
    complaints = [line for line in browser.get_log("browser") if line["level"] == "SEVERE"]
    assert not complaints, complaints


def alone(url):
    browser.get(url)
    shows("#pulse", "history · ")
    find("#search")[0].send_keys("LEVEL ai")
    shows("#matches", "1 point")
    find("#rows .row")[0].click()
    Select(find("#span")[0]).select_by_visible_text("everything")
    until(spike, "the spike")
    shows("#log", "trip")
    assert not any(each.is_displayed() for each in find("#alarm, #nodes, .trend b b"))


with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in FLAGS + [f"--user-data-dir={profile}"] + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    service = Service(shutil.which("chromedriver"))
    with webdriver.Chrome(service=service, options=options) as browser:
        cases = {"live": live, "replay": replay, "troubles": troubles, "training": training,
                 "reload": reload, "past": past, "alone": alone}
        cases[sys.argv[1]](*sys.argv[2:])
