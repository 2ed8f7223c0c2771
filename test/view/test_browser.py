import io
import re
import shutil
import socket
from urllib.parse import urlsplit

import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose

from support import absent, require

require("rclpy", "planar_arm_kin_interfaces", "viser")

from sensor_msgs.msg import JointState

from support.arms import shipped

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture
def url(ros):
    up = ros.up("--view", "--view-port", 0)
    return ros.until(lambda: re.search(r"http://\S+", up.output))[0]


# With no GPU, drawing at the screen's rate would take all of every core.
FEW_FRAMES = """
    window.requestAnimationFrame = draw => setTimeout(() => draw(performance.now()), 1000);
    window.cancelAnimationFrame = clearTimeout.bind(window);
"""
DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""


def test_the_page_moves_and_stops_the_arm(ros, url):
    playwright = require("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        absent("needs Chromium: sudo apt install chromium")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(
            executable_path=chromium, args=[*OFFLINE, "--enable-unsafe-swiftshader"]
        ).new_page(viewport={"width": 900, "height": 600}, device_scale_factor=0.5)
        page.add_init_script(FEW_FRAMES)
        page.set_default_timeout(120_000)
        page.goto(url)
        page.get_by_text("Down (orange)").wait_for()
        x = page.locator("input[inputmode=decimal]").first

        arrow = ros.until(lambda: red_arrow(page))
        page.mouse.move(*arrow)
        page.mouse.down()
        page.mouse.move(arrow[0] - 40, arrow[1], steps=4)
        page.mouse.up()
        playwright.expect(x).not_to_have_value("0.32", timeout=120_000)

        x.fill("0.9")
        page.get_by_text("out of reach").wait_for()
        x.fill("0.3")
        page.locator("input[inputmode=decimal]").nth(1).fill("0.1")
        page.locator("input[value=nearest]").first.click()
        page.get_by_role("option", name="down").click()
        page.get_by_role("button", name="Move").click()
        page.get_by_text("Arrived elbow-down").wait_for()
        states = ros.listen(JointState, "joint_states")
        assert_allclose(
            shipped().position(ros.until(lambda: states)[-1].position), (0.3, 0.1, 0), atol=1e-3
        )

        page.evaluate(DROP, ["words.svg", "<svg><text>a</text></svg>"])
        page.get_by_text("'words.svg' has nothing visible").wait_for()
        page.evaluate(DROP, ["dash.csv", "x,y\n0,0\n0.02,0.02"])
        page.get_by_text("dash.csv: 0.02 by 0.02 m").wait_for()
        page.get_by_role("button", name="Draw", exact=True).click()
        page.get_by_text("Drawn, elbow-down").wait_for()

        ticks = "".join(f"\n{n},0,{n / 1000}\n{n},0.1,{n / 1000}" for n in range(150))
        page.evaluate(DROP, ["ticks.csv", f"stroke,x,y{ticks}"])
        page.get_by_text("ticks.csv: 0.1 by 0.149 m").wait_for()
        page.get_by_role("button", name="Draw", exact=True).click()
        page.get_by_text(re.compile(r"stroke ([2-9]|\d\d+) of 150, .* left")).wait_for()
        page.get_by_role("button", name="Stop").click()
        page.get_by_text("Driver: Stopped").wait_for()
        page.get_by_text(re.compile(r"It reached stroke ([2-9]|\d\d+) of 150")).wait_for()


def red_arrow(page):
    """Where the target's x arrow is drawn, in pixels."""
    r, g, b = np.moveaxis(imread(io.BytesIO(page.screenshot(scale="css")))[..., :3], -1, 0)
    rows, columns = np.nonzero((r > 0.9) & (g < 0.25) & (b > 0.3) & (b < 0.5))
    return (float(np.median(columns)), float(np.median(rows))) if len(rows) > 10 else None


def test_only_the_pages_own_origin_is_served_and_only_on_loopback(url):
    address = urlsplit(url)

    def ask(path="/", **headers):
        upgrade = {
            "Upgrade": "websocket",
            "Connection": "Upgrade",
            "Sec-WebSocket-Version": "13",
            "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
        }
        headers = {"Host": address.netloc, **(upgrade if "Origin" in headers else {}), **headers}
        request = f"GET {path} HTTP/1.1\r\n" + "".join(f"{k}: {v}\r\n" for k, v in headers.items())
        with socket.create_connection((address.hostname, address.port), timeout=10) as connection:
            connection.sendall(f"{request}\r\n".encode())
            return connection.recv(1000).decode(errors="replace")

    assert " 101 " in ask(Origin=url) and "frame-ancestors 'none'" in ask()
    rebound = f"other.example:{address.port}"
    for refused in (
        ask(Origin="http://other.example"),
        ask(Origin="http://127.0.0.1:1"),
        ask(Origin="null"),
        ask(Origin=f"http://{rebound}", Host=rebound),
        ask("/?websocket=ws://other.example"),
    ):
        assert " 403 " in refused
    listening = [
        c
        for c in require("psutil").net_connections("tcp")
        if c.status == "LISTEN" and c.laddr.port == address.port
    ]
    assert [c.laddr.ip for c in listening] == ["127.0.0.1"]
