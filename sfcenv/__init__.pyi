# The public names. Editors and type checkers read this file, and `lazy_loader` imports from it on first use.

from .baselines.solvers.bound import lower_bound as lower_bound
from .best_known import best_known_plan as best_known_plan
from .checker import (
    PlanReport as PlanReport,
    PlanViolation as PlanViolation,
    check_plan as check_plan,
    read_plan as read_plan,
)
from .checker.usage import UsageOverTime as UsageOverTime, usage_over_time as usage_over_time
from .cost_terms import COST_TERMS as COST_TERMS
from .envs.batch_decision import BatchDecision as BatchDecision
from .envs.flatten import (
    FlatObservation as FlatObservation,
    FlatVectorObservation as FlatVectorObservation,
)
from .envs.masks import MaskInObservation as MaskInObservation
from .envs.observers import Observer as Observer
from .envs.rewards import CAUSES as CAUSES, OUTCOMES as OUTCOMES
from .envs.single import PlacementEnv as PlacementEnv
from .envs.spaces import (
    REQUEST_FEATURES as REQUEST_FEATURES,
    SERVER_FEATURES as SERVER_FEATURES,
    sample_action as sample_action,
)
from .envs.vector import PlacementVectorEnv as PlacementVectorEnv
from .errors import InputError as InputError, SfcenvError as SfcenvError
from .plan import Placement as Placement, Plan as Plan
from .policies import (
    Decision as Decision,
    Episode as Episode,
    HindsightPolicy as HindsightPolicy,
    ObservationPolicy as ObservationPolicy,
    Policy as Policy,
    Trial as Trial,
    make_policy as make_policy,
    play as play,
    register_policy as register_policy,
    registered_policies as registered_policies,
)
from .policies.batches import BatchActor as BatchActor, play_many as play_many
from .policies.interface import BatchPolicy as BatchPolicy
from .readers.topology_files import read_topology as read_topology
from .scenario import (
    Infrastructure as Infrastructure,
    Request as Request,
    Scenario as Scenario,
    load_scenario as load_scenario,
)
from .seeds import (
    TEST_SEEDS as TEST_SEEDS,
    TRAINING_SEEDS as TRAINING_SEEDS,
    VALIDATION_SEEDS as VALIDATION_SEEDS,
)

__version__: str
