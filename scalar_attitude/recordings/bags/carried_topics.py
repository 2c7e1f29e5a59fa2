"""The other topics that `convert` carries over from a bag, under their own names."""

from typing import Any

import numpy as np
from rosbags.interfaces import (
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.typesys import Stores, get_typestore

from scalar_attitude.core.robot.other_topics import TF_MESSAGE, TF_STATIC, Wanted
from scalar_attitude.recordings.bags.writer import Batch
from scalar_attitude.recordings.bags.written_topics import INPUT_TOPICS
from scalar_attitude.recordings.recording import OtherTopics, Recording

_NEVER = QosTime(0, 0)
_LATCHED = Qos(
    QosHistory.KEEP_LAST,
    1,
    QosReliability.RELIABLE,
    QosDurability.TRANSIENT_LOCAL,
    _NEVER,
    _NEVER,
    QosLiveliness.AUTOMATIC,
    _NEVER,
    False,
)


class CarriedTopics:
    def __init__(self, others: OtherTopics) -> None:
        self._others, self._transforms = others, others.transforms
        self._store = get_typestore(Stores.ROS2_JAZZY)
        # Two parameters may name one topic.
        names = {name: each for each, name in others.names.items() if name not in INPUT_TOPICS}
        self._topics: dict[Wanted, str] = {wanted: name for name, wanted in names.items()}
        for wanted in self._topics:
            defined = others.decoders[wanted].store.fielddefs
            self._store.register({n: d for n, d in defined.items() if n not in self._store.types})

    def batches(self, chunk: Recording) -> list[Batch]:
        batches = []
        if self._transforms:
            message = self._store.types[TF_MESSAGE](self._transforms)
            payloads = [bytes(self._store.serialize_cdr(message, TF_MESSAGE))]
            batches.append(Batch(TF_STATIC, TF_MESSAGE, np.zeros(1), payloads, qos=(_LATCHED,)))
            self._transforms = []
        if (messages := chunk.messages) is not None:
            topics = messages[:, 1].tolist()
            for wanted in self._topics:
                batches.append(self._batch(wanted, messages[[each == wanted for each in topics]]))
        return batches

    def _batch(self, wanted: Wanted, messages: Any) -> Batch:
        decoder, name = self._others.decoders[wanted], self._topics[wanted]
        kind = decoder.message_type
        if decoder.is_cdr:
            return Batch(name, kind, messages[:, 0], messages[:, 2].tolist(), decoder.store)
        decoded = list(self._others.decoded(messages))
        payloads = [bytes(self._store.serialize_cdr(message, kind)) for *_, message in decoded]
        return Batch(name, kind, np.array([row for row, *_ in decoded]), payloads, self._store)
