"""The optimal OCM of Luizelli et al.: over all set partitions, so a chain may come back to a server."""

from sfcenv.baselines.common.fallbacks import LONGEST_PARTITIONED, NOT_PARTITIONED
from sfcenv.baselines.common.matching.partitions import Cuts, decompositions, set_partitions
from sfcenv.baselines.common.matching.policy import MatchingPolicy


class OcmExact(MatchingPolicy):
    per_switching_core = 1.0

    @staticmethod
    def cuts(length: int) -> Cuts:
        if length <= LONGEST_PARTITIONED:
            return set_partitions(length)
        partitions, fallbacks = decompositions(length)
        return Cuts(partitions, (NOT_PARTITIONED, *fallbacks))
