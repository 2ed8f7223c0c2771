"""How far a drawing has got, as a topic. FollowPath's feedback was released with no room for it."""

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from ..goals.goal import Tally

TALLY = "follow_path/tally"


def tally_message(goal_id: bytes, tally: Tally) -> DiagnosticStatus:
    values = [KeyValue(key=key, value=str(value)) for key, value in tally._asdict().items()]
    return DiagnosticStatus(name=goal_id.hex(), values=values)


def read_tally(message: DiagnosticStatus) -> Tally:
    return Tally(**{pair.key: int(pair.value) for pair in message.values})
