import asyncio
from types import SimpleNamespace

import pytest
from numpy.testing import assert_allclose

from support import require

require("viser")

from planar_arm_kin.view.joint_panel import JointPanel
from planar_arm_kin.view.server import serve
from support.arms import shipped


@pytest.mark.parametrize("refreshed_before_it_is_read", [False, True])
def test_following_the_arm_never_wipes_out_a_slide(cleanup, refreshed_before_it_is_read):
    server, slid = serve("127.0.0.1", 0), {}
    cleanup.callback(server.stop)
    panel = JointPanel(server.gui, shipped(), slid.update)

    def refresh():
        panel.show(shipped(), (0.2, 0.3), follow=True, locked=False)

    refresh()
    slider = panel._sliders[True][0].handle._impl
    slider.value = -90  # as viser does on its own thread: it stores the value, and then calls back
    if refreshed_before_it_is_read:
        refresh()
    asyncio.run(slider.update_cb[0](SimpleNamespace(client="a page")))
    refresh()
    assert_allclose(panel.aim(slid), (-1.5708, 0.3), atol=1e-4)
    assert slider.value == 11 and not slid
