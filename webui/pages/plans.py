"""Defines the pages for jobs and plans."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from gtadb.model import prose
from gtadb.service import plan_lists, tagging
from gtadb.service.approving import second_person_refusal
from gtadb.store import jobs, models
from gtadb.store.database import Row
from gtadb.store.jobs import Job

from ..access import user
from ..comparison import compared
from ..dossier import Dossier, plan_warnings, with_algorithm
from ..naming import names_of
from ..site import database, site

routes = Blueprint("plans", __name__)

_PAGE, _RECENT_JOBS, _LAST_PAGE = 50, 20, 10**7


@routes.get("/plans")
def listed() -> str:
    name = request.args.get("model") or None
    page = min(max(request.args.get("page", 1, int), 1), _LAST_PAGE)
    rows = plan_lists.latest(database(), name, _PAGE + 1, (page - 1) * _PAGE)
    recent = jobs.latest(database(), name, _RECENT_JOBS) if page == 1 else []
    return render_template(
        "plans.html",
        version=name and models.find(database(), name),
        rows=rows[:_PAGE],
        names=_names_by_version(rows),
        page=page,
        more=len(rows) > _PAGE,
        jobs=[job for job in recent if job.state in ("queued", "running", "failed")],
    )


@routes.get("/jobs/<id>")
def job(id: str) -> ResponseReturnValue:
    """Show a job's progress, or redirect to its result once it is done."""
    found = jobs.find(database(), id)
    name = f"{found.model}@{found.version}"
    if found.state != "done":
        version, asked = models.find(database(), name), found.asks()
        names = names_of(database(), version, (*asked.fail, *asked.work_on, *asked.lock))
        return render_template("job.html", job=found, version=version, names=names)
    if found.kind == "plan":
        return redirect(url_for(".review", id=found.id))
    return redirect(url_for("models.contingencies", name=name, job=found.id))


@routes.get("/plans/<id>")
def review(id: str) -> str:
    found = Dossier.of(database(), id)
    refusal = site().second_person and second_person_refusal(database(), found, user().name)
    return _render_live("review.html", found, refusal=refusal, drawn=found.version)


@routes.get("/plans/<id>/sheet")
def sheet(id: str) -> str:
    return _render_live("sheet.html", Dossier.of(database(), id))


@routes.get("/plans/<id>/compare")
def compare(id: str) -> str:
    found = Dossier.of(database(), id)
    return _render("compare.html", found, **vars(compared(database(), found)))


@routes.app_template_global()
def plan_again(job: Job) -> str:
    """Return the address of the current version's map, with a job's task and options."""
    return url_for("models.outage", name=job.model, **with_algorithm(job.asks()))


def _names_by_version(rows: Sequence[Row]) -> dict[tuple[str, int], dict[str, str]]:
    """Return the names of what some plans are for, by model and version."""
    ids = defaultdict[tuple[str, int], list[str]](list)
    for row in rows:
        ids[row["model"], row["version"]] += (*row["failed"], *row["work_on"])
    return {
        (model, number): names_of(database(), models.find(database(), f"{model}@{number}"), found)
        for (model, number), found in ids.items()
    }


def _render_live(template: str, found: Dossier, **more: object) -> str:
    """Render a page that a plan is carried out from, with its record, rivals and today's tags."""
    tags = tagging.listed(database(), found.version.model)
    rivals = found.rivals(database()) if found.status.verdict else []
    record = {"reviews": found.reviews, "log": found.log, "rivals": rivals, "tags": tags}
    return _render(template, found, [tag.component for tag in tags], **record, **more)


def _render(template: str, found: Dossier, ids: Iterable[str] = (), /, **more: object) -> str:
    """Render a page about a plan. `ids` are the components that it lists besides the plan's."""
    plan, version = found.plan, found.version
    own = plan_warnings(plan, version)
    return render_template(
        template,
        dossier=found,
        plan=plan,
        status=found.status,
        version=found.judged.now,  # so that the page's links lead to the present state
        units=dict(zip(version.systems, version.units, strict=True)),
        names=names_of(database(), version, (*ids, *found.asked.lock)) | plan.names,
        briefing=list(prose.briefing(plan, own)),
        model_warnings=[text for text in dict.fromkeys(plan.warnings) if text not in own],
        **more,
    )
