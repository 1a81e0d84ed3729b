"""Plans for one study, in one stage or in two, with the algorithm that the options name."""

from __future__ import annotations

from dataclasses import replace

from gtadb.graph.connected import connected_model_numbers
from gtadb.model.errors import NoSafeStateError
from gtadb.model.options import RETURN_TO_NORMAL
from gtadb.planning.algorithms.run import run_algorithm
from gtadb.planning.algorithms.state import Tick
from gtadb.planning.best.budget import Effort
from gtadb.planning.best.equal_plans import break_ties
from gtadb.planning.best.search import best
from gtadb.planning.best.space import SearchSpace
from gtadb.planning.results.result import Result
from gtadb.planning.returning import return_to_normal
from gtadb.planning.rules.check import Check
from gtadb.planning.rules.messages import describe
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.violation import worst


def plan_stages(study: Study, tick: Tick, effort: Effort) -> Result:
    """Plan for a study. If the first of two stages fails, plan the second alone and warn."""
    if study.scenario.options.task == RETURN_TO_NORMAL:
        return return_to_normal(study, tick)
    if study.scenario.options.stages == 1:
        return _one_stage(Check(study), None, tick, effort)
    try:
        return _two_stages(study, tick, effort.share(1 / 2))
    except NoSafeStateError as error:
        warning = f"stage one does nothing: {error}"
    return replace(_one_stage(Check(study), 2, tick, effort), warnings=(warning,))


def _one_stage(check: Check, number: int | None, tick: Tick, effort: Effort) -> Result:
    """Plan the stage `number`. If a greedy algorithm finds no safe plan, `best` takes over."""
    check.require_isolation()
    study, claim, warnings = check.study, None, list[str]()
    if (algorithm := study.scenario.options.algorithm) == "best":
        stage, claim = best(check, tick, effort)
    else:
        try:
            stage = run_algorithm(check, algorithm, tick)
        except NoSafeStateError:
            stage = best(check, tick, effort)[0]
            warnings.append(f"{algorithm} found no safe plan, so this is the plan of best")
    moved, stage = stage.moved, break_ties(stage, tick, bool(claim), effort.most_operations)
    claim = claim and claim._replace(optimal=claim.optimal and stage.moved <= moved)
    check, warnings = stage.start.check, [*warnings, *stage.warnings]
    if broken := stage.start.state.violations:
        cause = describe(study.network, worst(broken))
        warnings.append(
            f"after isolation alone {cause}: carry out the steps that follow it at once"
        )
    moves = [each._replace(move=each.move._replace(stage=number)) for each in stage.moves]
    return Result((replace(stage, moves=moves, warnings=tuple(warnings)),), check, claim)


def _two_stages(study: Study, tick: Tick, effort: Effort) -> Result:
    """Move the automatic switches first, and then go on from there with all of them."""
    skeleton, components = study.skeleton, study.network.components
    operable = skeleton.operable(study.scenario)
    automatic, model = skeleton.automatic(operable), study.network.derived(connected_model_numbers)
    positions = map(skeleton.position.__getitem__, automatic)
    equipped = {(model[position], components[position].system) for position in positions}
    live = (p for p in study.scenario.work if skeleton.part_of[p] in study.supply.present.served)
    for position in (*study.scenario.failed, *live):
        failed = components[position]
        # Without an automatic switch, stage one could isolate the failure only by shutting down
        # everything that is joined to it.
        if failed.nodes and (model[position], failed.system) not in equipped:
            raise NoSafeStateError(
                f"the system '{failed.system}' has no automatic switch to isolate {failed.label}"
            )
    if not automatic:
        raise NoSafeStateError("there is no automatic switch to move")

    first = _one_stage(Check(study, operable=automatic), 1, tick, effort)
    # A source that stage one had to open may be closed again.
    opened = study.supply.closed - first.end.closed - first.check.isolation.failed_elements
    opened -= study.supply.tripped
    second = _one_stage(Check(study, first.end, operable | opened), 2, tick, effort)
    alone = Check(study, may_loop=second.check.may_loop)
    if not alone.isolated.violations and not alone.no_worse_than_isolation(second.end):
        raise NoSafeStateError("it would end with less in service than isolation alone")
    # The proof of stage two takes stage one as given. So the only bound on the whole plan is the
    # load that switching can reach.
    claim = second.claim and second.claim._replace(reachable=SearchSpace(alone).reachable)
    return Result(first.stages + second.stages, second.check, claim).unproven()
