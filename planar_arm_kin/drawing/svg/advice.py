"""What the reader says of each thing that it does not draw as a browser would."""

SAVE_PLAIN = "Open the file in Inkscape, and save it as plain SVG."
TEXT = "Text was skipped. In Inkscape, select it and choose Path > Object to Path."
IMAGE = "An image was skipped. In Inkscape, select it and choose Path > Trace Bitmap."
FOREIGN = "A foreignObject (HTML, usually text) was skipped. Export it with text as paths."
OTHER_FILE = "A clone (<use>) of another file was skipped. Paste its shapes into this file."
OTHER_STYLES = "A style sheet in another file was not opened. Paste it into a <style> element."
ANIMATION = "Animation is ignored, so the shapes are drawn as they are before it starts."
SCRIPT = "A script was not run, so whatever it would draw is missing."
PATTERN = "A pattern is not drawn: only the outline that it fills. Turn it into paths."
FILTER = "A filter (such as a blur or a shadow) is ignored, so its shapes are drawn plain."
SOFT_MASK = "A mask fades, and a pen cannot: the shapes under it are drawn whole up to its edge."
GRADIENT = "A gradient's shading is not drawn: its shape has its whole outline, and no more."
BROAD = (
    "A very wide stroke is drawn as one line along its middle. "
    "For its edges, select it in Inkscape and choose Path > Stroke to Path."
)
PAGES = "Only the first of its pages is drawn. In Inkscape, export each page to its own file."
OFF_THE_PAGE = "Its shapes lie off the page. In Inkscape, choose Edit > Resize Page to Selection."
WHITE = "White shapes on the bare page were skipped. To draw them, give them a colour."
UNSTROKED = "Lines with no stroke were skipped, as a browser skips them. Give them a stroke."
DOTS = 'Dots were skipped, as a browser skips them. Give them stroke-linecap="round".'
OVERLAPS = (
    "Too many filled shapes overlap to find which lines they cover, so all are drawn. "
    "In Inkscape, Path > Flatten removes what is covered."
)
FONT_UNITS = "A length in ex or ch depends on the font, and is taken as half an em. Give it in mm."
PERCENTAGES = (
    "It has lengths in percentages but no page, so they are taken of 300 x 150 pixels. "
    "Give the <svg> a viewBox."
)


def ignored(feature: str) -> str:
    return f"{feature} is ignored, so the drawing may differ from a browser's. {SAVE_PLAIN}"


def malformed(what: str) -> str:
    return f"A shape has malformed {what}, and is drawn only up to the fault. {SAVE_PLAIN}"


def illustrator(width: float) -> str:
    meant = width * 96 / 72
    return (
        f"Illustrator gave no unit, so the drawing is {width * 1e3:.4g} mm wide, as in a browser. "
        f"If it meant points, the width is {meant * 1e3:.4g} mm: add --width {meant:.4g}."
    )
