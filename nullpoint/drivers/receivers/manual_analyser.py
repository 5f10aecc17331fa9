"""A spectrum analyser that has no driver."""

from nullpoint.instruments.receiver import ReceiverByHand


class ManualAnalyser(ReceiverByHand):
    """Any spectrum analyser, tuned and read by a person. For a role in which "person" would mean a voltmeter."""

    name = "manual-analyser"
