import io
import re
import shutil
import socket
from urllib.parse import urlsplit

import numpy as np
import pytest
from matplotlib.image import imread

from support import absent, require

require("rclpy", "planar_arm_kin_interfaces", "viser")

from sensor_msgs.msg import JointState

from planar_arm_kin.view.notes import name_buttons
from support.arms import shipped

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture
def url(ros):
    up = ros.up("--view", "--view-port", 0)
    return ros.until(lambda: re.search(r"http://\S+", up.output))[0]


# With no GPU, painting would take all of every core. So a frame is painted only when it is wanted.
FEW_FRAMES = """
    let painting = false;
    window.requestAnimationFrame = draw => setTimeout(() => {
        painting = window.pictureWanted;
        draw(performance.now());
        painting = false;
    }, 100);
    window.cancelAnimationFrame = clearTimeout.bind(window);
    const gl = WebGL2RenderingContext.prototype;
    for (const name of Object.keys(gl).filter(name => /^(draw[AE]|clear$|blit)/.test(name))) {
        const paint = gl[name];
        gl[name] = function (...given) {
            if (painting) { paint.apply(this, given); window.pictureWanted = false; }
        };
    }
"""
DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""
# As a page that has fallen behind gets them: the last keys and the click, all at once.
KEYS_AND_CLICK = """([keys, button]) => {
    for (const key of keys) document.execCommand("insertText", false, key);
    button.click();
}"""


@pytest.fixture
def page(url):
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
        page.add_style_tag(content=".mantine-Notifications-root { display: none }")
        see(page, "Down (orange)")
        see(page, "Driver: Enabled")
        yield page


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def field(page, label):
    return page.locator(f"xpath=//label[starts-with(., '{label}')]/following::input[1]")


def type_into(page, label, keys):
    field(page, label).select_text()
    page.keyboard.type(keys, delay=60)


def choose(page, label, option):
    page.get_by_label(label, exact=True).first.click()
    page.get_by_role("option", name=option).click()


def see(page, text):
    page.get_by_text(text).first.wait_for()


def see_error(page, text):
    page.get_by_role("alert").filter(has_text=text).first.wait_for()


def test_the_page_moves_the_arm_as_typed_and_slid(ros, page):
    states = ros.listen(JointState, "joint_states", 1)

    def arrive(measure, expected):
        ros.until(lambda: states and np.allclose(measure(states[-1].position), expected, atol=1e-3))
        ros.status("motion: goal", lambda text, _: "Arrived" in text)
        see(page, "Arrived elbow-down")

    type_into(page, "Target", "0.9 0")
    see_error(page, "out of reach")
    type_into(page, "Target", "0.3, -")
    see_error(page, "takes two numbers")
    page.keyboard.type("0.15", delay=60)
    choose(page, "Elbow", "down")
    choose(page, "Speed", "100 %")
    button(page, "Move").click()
    arrive(shipped().position, (0.3, -0.15, 0))
    page.get_by_role("row", name="Tip x, y (m) 0.300 -0.150").wait_for()
    page.get_by_role("row", name="Jacobian (m/rad): y 0.300").wait_for()

    type_into(page, "Target", "0.3, -0.")
    page.evaluate(KEYS_AND_CLICK, ["125", button(page, "Move").element_handle()])
    arrive(shipped().position, (0.3, -0.125, 0))
    page.get_by_role("row", name="Tip x, y (m) 0.300 -0.125").wait_for()

    ros.elapse(states, 0.3)  # a state from the last millimetre of the move would not do
    elbow = states[-1].position[1]
    page.get_by_role("slider").first.press("Home")
    arrive(np.array, (shipped().limits[0, 0], elbow))
    page.get_by_role("row", name="-170.0°").wait_for()
    page.get_by_label("Degrees").click()
    page.get_by_role("row", name="-2.967 rad").wait_for()

    button(page, "Pause").click()
    see_error(page, "To halt the arm, press Stop.")
    button(page, "Stop").click()
    see_error(page, "Driver: Stopped. Press Enable.")
    assert "planar-arm " not in page.locator("#notes").inner_text()


def test_only_stop_ends_a_drawing_and_it_waits_for_nothing(ros, page):
    page.evaluate(DROP, ["words.svg", "<svg><text>a</text></svg>"])
    see_error(page, "'words.svg' has nothing visible")
    type_into(page, "Width", "0.025")
    page.evaluate(DROP, ["dash.csv", "x,y\n0,0\n0.02,0.02"])
    see(page, "dash.csv: 0.025 by 0.025 m")
    button(page, "Draw").click()
    see(page, "Drawn, elbow-")

    ticks = "".join(f"\n{n},0,{n / 1000}\n{n},0.025,{n / 1000}" for n in range(200))
    page.evaluate(DROP, ["ticks.csv", f"stroke,x,y{ticks}"])
    see(page, "ticks.csv: 0.025 by 0.199 m")
    choose(page, "Speed", "10 %")
    button(page, "Draw").click()
    see(page, re.compile(r"of 200, .* left"))
    button(page, "Enable").click()
    type_into(page, "Width", "0.02")
    see(page, "waits until this drawing ends")
    button(page, "Pause").click()
    see(page, "Paused. To go on, press Resume.")
    type_into(page, "Width", "0.025")
    button(page, "Resume").click()
    see(page, re.compile(r"stroke ([2-9]|\d\d+) of 200, .* left\.\s*$"))
    button(page, "Stop").click()
    see(page, re.compile(r"It reached stroke ([2-9]|\d\d+) of 200. Draw goes on"))
    button(page, "Enable").click()
    see(page, "Driver: Enabled")

    # Neither a file that is never read nor a question that is never answered may hold Stop up.
    circles = "".join(f'<circle cx="{n}" r="0.4" stroke="red"/>' for n in range(100_000))
    page.evaluate(DROP, ["slow.svg", f"<svg>{circles}</svg>"])
    see(page, "Reading slow.svg")
    reader, kinematics = child("view.reader"), child("kinematics_node")
    reader.suspend()
    kinematics.suspend()
    try:
        type_into(page, "Target", "0.3 0")
        button(page, "Stop").click()
        see(page, "Driver: Stopped")
        assert not page.get_by_text("No answer").count()
    finally:
        kinematics.resume()
        reader.kill()
    see_error(page, "'slow.svg' could not be read")


def child(module):
    children = require("psutil").Process().children(recursive=True)
    return next(c for c in children if c.status() != "zombie" and module in " ".join(c.cmdline()))


def test_the_workspace_is_in_view_at_any_width_and_the_target_drags(ros, page):
    x, y = ros.until(lambda: red_arrow(page))
    before = field(page, "Target").input_value()
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 40, y, steps=2)
    page.mouse.up()
    ros.until(lambda: field(page, "Target").input_value() != before)

    def is_clear_all_round():
        marked = picture(page).min(axis=-1) < 0.93
        return marked.mean() > 0.15 and not (marked[[4, -5]].any() or marked[:, [4, -5]].any())

    for width, height in ((900, 600), (390, 844)):
        page.set_viewport_size({"width": width, "height": height})
        ros.until(is_clear_all_round)
        button(page, "Draw").scroll_into_view_if_needed()
        for kept in (button(page, "Stop"), page.locator("#notes")):
            require("playwright.sync_api").expect(kept).to_be_in_viewport(ratio=0.9, timeout=60_000)

    # Each change of layout is a race between two parts of viser that size the canvas.
    canvas = page.locator("canvas[data-engine]")
    for width, height, scene in [(900, 600, 600), (390, 844, 380)] * 6:
        page.set_viewport_size({"width": width, "height": height})
        ros.spin(0.4)
        ros.until(lambda scene=scene: abs(canvas.bounding_box()["height"] - scene) < 2)


def picture(page):
    """The scene's canvas, with whatever lies over it."""
    page.evaluate("window.pictureWanted = true")
    page.wait_for_function("!window.pictureWanted", polling=100)
    box = page.locator("canvas[data-engine]").bounding_box()
    return imread(io.BytesIO(page.screenshot(clip=box, scale="css")))[..., :3]


def red_arrow(page):
    """Where the target's x arrow is drawn, in pixels."""
    r, g, b = np.moveaxis(picture(page), -1, 0)
    rows, columns = np.nonzero((r > 0.9) & (g < 0.25) & (b > 0.3) & (b < 0.5))
    return (float(np.median(columns)), float(np.median(rows))) if len(rows) > 10 else None


@pytest.mark.parametrize(
    ("message", "ending"),
    [
        ("Fault. Too hot. Remove the cause, then enable.", "then press Enable."),
        ("The arm's zero is unknown. Run: planar-arm home", "'planar-arm home' in a terminal"),
        ("The width is 200 mm: add --width 0.2.", "set Width to 0.2."),
        (
            "Start the nodes (planar-arm up), and check --namespace and ROS_DOMAIN_ID.",
            "the terminal that serves this page.",
        ),
    ],
)
def test_messages_name_the_button_or_else_the_terminal(message, ending):
    assert name_buttons(message).endswith(ending)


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
