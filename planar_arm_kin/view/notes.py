"""What the browser view says. The nodes word their messages for a terminal, and this for a page."""

import html
import re

import viser

_FOR_THE_PAGE = {
    r"Run: planar-arm enable": "Press Enable.",
    r"run: planar-arm stop": "press Stop.",
    r"run: planar-arm resume": "press Resume.",
    r"see planar-arm status, and then resume or stop": "press Resume or Stop",
    r"(then(?: disable and)?) enable\.": r"\1 press Enable.",
    r"add --width": "set Width to",
    r"\w+ the nodes \(planar-arm.*ROS_DOMAIN_ID": "See the terminal that serves this page",
    r"([Rr]un):? (planar-arm \w+)": r"\1 '\2' in a terminal",  # those that have no button
}


def name_buttons(message: str) -> str:
    for pattern, wording in _FOR_THE_PAGE.items():
        message = re.sub(pattern, wording, message)
    return message


def paragraph(text: str, error: bool = False) -> str:
    role = "alert" if error else "status"
    return f'<p class="note" role="{role}">{html.escape(name_buttons(text))}</p>' if text else ""


class Notes:
    """The foot of the panel, which stays in sight: the latest word on each of a few topics."""

    def __init__(self, gui: viser.GuiApi) -> None:
        self._html = gui.add_html("", order=1e9)
        self._paragraphs = dict.fromkeys(("way on", "goal", "file", "driver"), "")

    def say(self, topic: str, text: str, error: bool = False) -> None:
        self._paragraphs[topic] = paragraph(text, error)
        self._html.content = f'<div id="notes">{"".join(self._paragraphs.values())}</div>'
