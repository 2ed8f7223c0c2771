"""What viser's page lacks: our styles, a layout for phones, dropped files and whole keystrokes."""

import html

import viser

_STYLE = """
    .note { margin: 0.4em 0.8em; font-size: 0.8em; white-space: pre-line; overflow-wrap: anywhere }
    .note[role=alert] { padding: 0.3em 0.6em; border-left: 4px solid; color: #c92a2a;
                        background: #fff0f0 }
    #readouts { margin: 0 0.8em 0.5em; width: calc(100% - 1.6em); font-size: 0.8em;
                table-layout: fixed; font-variant-numeric: tabular-nums; text-align: right }
    #readouts th { width: 42%; text-align: left; font-weight: normal; color: #666 }

    /* Stop and the notes stay in sight as the panel scrolls. */
    .mantine-ScrollArea-content div[style*="overflow: hidden"] { overflow: clip !important }
    div:has(> button[style*=red-filled]) { position: sticky; top: 0; z-index: 5; background: white }
    div:has(> #notes) { position: sticky; bottom: 0; z-index: 4; background: white }
    #notes { max-height: 25vh; overflow: auto; border-top: 1px solid #ddd }

    /* A slider's own box would lose a minus sign, and move the arm at each digit typed. */
    .mantine-Slider-root + .mantine-NumberInput-root { display: none }

    /* On a phone, viser's panel would lie over the scene. The dock sizes the canvas to itself. */
    @media (max-width: 36em) {
        [data-dock-root] { height: 45% !important }
        .mantine-Paper-root[style*="fixed"] { max-height: 55% !important; width: 100% !important }
        .mantine-Paper-root[style*="fixed"] [style*="width: 20em"] { width: 100% !important }
    }
"""

_SCRIPT = """
    // The panel is built anew when a phone is turned, and the styles must not lapse meanwhile.
    document.querySelector('head > #ours')?.remove();
    document.head.append(this.previousSibling);

    // viser has a button for files, but takes none that is dropped.
    document.ondragover = event => event.preventDefault();
    document.ondrop = event => {
        event.preventDefault();
        const input = document.querySelector('input[type=file]');
        input.files = event.dataTransfer.files;
        input.dispatchEvent(new Event('change', {bubbles: true}));
    };

    // Of all that happens within 50 ms, viser sends only the last. On a slow page, a click would
    // so replace the last keystroke, and Move would go to half a number.
    let typing = 0;
    document.oninput = () => { typing++; setTimeout(() => typing--, 120); };
    document.removeEventListener('click', window.holdClick, true);  // from before a reconnection
    document.addEventListener('click', window.holdClick = event => {
        const button = event.target.closest('button');
        if (typing && ['Move', 'Draw'].includes(button?.textContent)) {
            event.stopPropagation();
            setTimeout(() => button.click(), 120);
        }
    }, true);
"""


def set_up_page(gui: viser.GuiApi) -> None:
    gui.configure_theme(show_share_button=False, show_logo=False)
    gui.main_panel.dock_right()  # beside the scene, not over it
    # viser runs a script only as a handler.
    script = f'<img hidden src="data:," onerror="{html.escape(_SCRIPT)}">'
    gui.add_html(f'<style id="ours">{_STYLE}</style>{script}')
