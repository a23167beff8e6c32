"""The five answers of the first screen, in plain sentences."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...data.panel import label_text
from .readings import ES_TAU, RECENT, SPANS, Readings, earlier
from .table import CAUSES, amounts, suspect_data

# From which share of its own history on each word applies.
STRESS_WORDS = {"Calm": 0.0, "Ordinary": 0.3, "Elevated": 0.75, "Severe": 0.95}
FEWEST_DAYS_OF_HISTORY = 60
# A true model leaves a tenth of the institutions outside green, or fewer.
TOO_MANY_OUTSIDE_GREEN = 0.25
# Breaches over their expected number that are worth a word, given enough of them.
TOO_MANY, TOO_FEW, FEWEST_EXPECTED = 1.3, 0.5, 10
LARGE_LOSS = 0.2
NAMES_IN_A_SENTENCE = 4
MEASURES = {"var": "VaR", "covar": "CoVaR"}


@dataclass(frozen=True)
class Answer:
    """`lead` is the answer in a few words; `subjects` are the series whose data it rests on."""

    lead: str
    detail: str = ""
    subjects: list[Hashable] = field(default_factory=list)

    def flags(self, problems: pd.DataFrame) -> list[str]:
        found = {name: suspect_data(problems, name) for name in self.subjects}
        return [f"{name}: {finding}" for name, finding in found.items() if finding]


def answers(readings: Readings, now: pd.DataFrame) -> dict[str, Answer]:
    return {
        "How stressed is the system?": _stress(readings),
        "Who would hurt it most?": _who_hurts(readings, now),
        "Who would be hurt most?": _who_is_hurt(readings, now),
        "What changed?": _changes(readings, now),
        "Has the model been right?": _record(readings),
    }


def alarms(readings: Readings) -> list[str]:
    """Where the forecasts have failed, for the top of the page."""
    found = []
    for (name, scope), tests in readings.backtests.items():
        red, outside = tests.index[tests["zone"] == "red"], int((tests["zone"] != "green").sum())
        many = outside >= max(TOO_MANY_OUTSIDE_GREEN * len(tests), 3)
        if many or len(red):
            where = [f"{outside} of {len(tests)} institutions are outside the green zone"] * many
            where += [f"{in_words(red)} {'is' if len(red) == 1 else 'are'} in the red zone"] * bool(len(red))
            when = f"in the last {RECENT} days" if scope == "recent" else "over all days"
            found.append(f"{MEASURES[name]} was breached too often {when}: {', and '.join(where)}.")
    return found


def in_words(names: Iterable[Hashable], limit: int = NAMES_IN_A_SENTENCE) -> str:
    texts = [str(name) for name in names]
    if len(texts) > limit + 1:
        texts = [*texts[:limit], f"{len(texts) - limit} others"]
    return f"{', '.join(texts[:-1])} and {texts[-1]}" if len(texts) > 1 else "".join(texts)


def _loss(log_return: float) -> str:
    """As in the table, unless a share of the price would be a visibly different number."""
    return (
        f"{-log_return:.1%}"
        if log_return > -LARGE_LOSS
        else f"{-np.expm1(log_return):.0%}, a log return of {_signed(log_return)}"
    )


def _unavailable(readings: Readings, part: str) -> Answer:
    study, reason = readings.study, readings.missing.get(part, "no living institution has a forecast")
    longest = int(study.returns.count().max())
    if "too short" not in reason:
        return Answer("Not available.", f"{reason[0].upper()}{reason[1:]}.")
    if part == "stress":
        return Answer("Not available.", f"The system's history is too short: {study.market.count():,} returns.")
    return Answer(
        "Not available.",
        f"The history is too short to forecast: it has {longest:,} returns, and the first forecast needs "
        f"{study.warm_up:,}. A lower --warm-up gives less certain ones.",
    )


def _stress(readings: Readings) -> Answer:
    if readings.stress is None:
        return _unavailable(readings, "stress")
    market, history = readings.study.market, readings.stress.es.iloc[:, 0].dropna()
    es, last = readings.stress.forecast().iloc[0][["es", "last"]]
    detail = f"On a day among its worst {ES_TAU:.1%}, {market.name} would now lose {_loss(es)}"
    if len(history) < FEWEST_DAYS_OF_HISTORY:
        return Answer("Too early to say.", f"{detail}; there is too little history to compare.", [market.name])
    share = float((history > es).mean())
    word = [word for word, start in STRESS_WORDS.items() if share >= start][-1]
    than = "any day" if share == 1 else f"{min(max(share, 0.01), 0.99):.0%} of days" if share else "no day"
    detail += f", more than on {than} since {label_text(history.index[0])}."
    if (month_ago := earlier(history.index, "month")) is not None:
        detail += f" A month ago it was {_loss(history[month_ago])}; the peak was {_loss(history.min())} on "
        detail += f"{label_text(history.idxmin())}."
    if last != readings.study.returns.index[-1]:
        detail += f" Its data end on {label_text(last)}, so this, CoVaR and MES are as of then."
    return Answer(f"{word}.", detail, [market.name])


def _who_hurts(readings: Readings, now: pd.DataFrame) -> Answer:
    ranked = now.dropna(subset="rank")
    if ranked.empty:
        return _unavailable(readings, "covar")
    top, first = ranked.index[0], ranked.iloc[0]
    tier, second = (ranked.index[ranked["tier"] == number] for number in (1, 2))
    contenders = ranked.index[ranked["rank_lower"] == 1]
    if not first["delta_covar"] < 0:
        return Answer("Nobody.", "No institution's distress makes the system's worst days any worse.")
    worse = f"the system's {100 * readings.study.tau:g}% worst case {-100 * first['delta_covar']:.1f} points worse"
    if len(tier) == len(ranked) > 1:
        lead, detail = "The data cannot separate them.", f"The highest estimate is {top}, whose distress makes {worse}"
    elif len(contenders) == 1:
        lead = f"{top}, ahead of {in_words(second, 3)}." if len(tier) == 1 and len(second) else f"{top}."
        detail = f"Its distress makes {worse}"
    else:
        lead, detail = f"{in_words(tier)}, in no certain order.", f"The distress of {top} makes {worse}"
    if readings.sizes is None:
        detail += f" (95%: {-100 * first['upper']:.1f} to {-100 * first['lower']:.1f}). This is per unit of value"
        why = readings.missing.get("sizes")
        detail += f", as {why}." if why else "; --weights would rank them in money, where size tells them apart."
    else:
        form = amounts(ranked["delta_covar_money"])
        value, low, high = (format(-first[name], form) for name in ("delta_covar_money", "upper", "lower"))
        detail += f"; times its market value that is {value} (95%: {low} to {high})."
    return Answer(lead, detail, list(tier[:NAMES_IN_A_SENTENCE]) if len(tier) < len(ranked) else [top])


def _who_is_hurt(readings: Readings, now: pd.DataFrame) -> Answer:
    leaders = {name: now[name].idxmin() for name in ("mes", "es") if now[name].notna().any()}
    losses = {name: f"{leader} would lose most, {_loss(now[name].min())}" for name, leader in leaders.items()}
    sentences = [f"On the system's bad days {losses['mes']} (MES)."] if "mes" in losses else []
    sentences += [f"On its own worst days {losses['es']} (ES)."] if "es" in losses else []
    detail, short = " ".join(sentences), now["srisk"][now["srisk"] > 0]
    if len(short):
        form, relative = amounts(now["srisk"]), now["srisk_over_value"]
        leaders = {"relative": relative.idxmax(), **leaders, "srisk": short.idxmax()}
        times = f"{relative.max():,.1f} times" if relative.max() >= 2 else f"{relative.max():.0%} of"
        detail += (
            f" If the market fell 40%, {len(short)} would lack {short.sum():{form}} of capital (SRISK): "
            f"{short.idxmax()} most, {short.max():{form}}, and {relative.idxmax()} most for its size, "
            f"{times} its market value."
        )
    elif now["srisk"].notna().any():
        detail += " If the market fell 40%, none would lack capital (SRISK)."
    else:
        why = readings.missing.get("srisk")
        detail += (
            f" SRISK is missing: {why}." if why else " With --weights and --debt, SRISK would add who lacks capital."
        )
    if not leaders:
        return _unavailable(readings, "risk")
    names = list(dict.fromkeys(leaders.values()))
    return Answer(f"{in_words(names)}.", detail.strip(), names)


def _changes(readings: Readings, now: pd.DataFrame) -> Answer:
    if readings.ranking is None:
        return _unavailable(readings, "covar")
    sentences, leads, subjects = [], [], []
    for span in SPANS:
        table = readings.changes.get(span, pd.DataFrame(columns=["before"])).dropna(subset="before")
        if not table["before"].sum() < 0:
            sentences.append(f"There was no forecast a {span} ago.")
            continue
        parts = table[list(CAUSES if readings.sizes is not None else CAUSES[:2])].sum() / table["before"].sum()
        total = f"{'up' if parts.sum() > 0 else 'down'} {abs(parts.sum()):.0%}" if abs(parts.sum()) >= 0.005 else "flat"
        causes = parts[parts.abs().sort_values(ascending=False).index]
        leads.append(f"{total} on a {span}")
        sentence = f"Over the {span}: {', '.join(f'{cause} {_signed(share)}' for cause, share in causes.items())}"
        # Among those of some weight, since a tiny loss can double for no reason.
        moves = now[f"{span}_change"].reindex(table.index[table["before"] <= 0.1 * table["before"].median()]).dropna()
        if len(moves) > 1 and moves.max() > 0:
            subjects.append(moves.idxmax())
            sentence += f"; {moves.idxmax()} rose most, {_signed(moves.max())}"
        sentences.append(f"{sentence}.")
    lead = f"Total delta CoVaR is {' and '.join(leads)}." if leads else "Too early to say."
    return Answer(lead, " ".join(sentences), list(dict.fromkeys(subjects)))


def _signed(share: float) -> str:
    return f"{share:+z.0%}".replace("-", "\u2212")


def _record(readings: Readings) -> Answer:
    if not readings.backtests:
        if readings.risk is None:
            return _unavailable(readings, "risk")
        return Answer("Too early to say.", "No forecast has come due yet.")
    sentences = []
    for scope, when in (("recent", f"In the last {RECENT} days"), ("all", "Over all days")):
        counts = []
        for name, measure in MEASURES.items():
            if (tests := readings.backtests.get((name, scope))) is not None:
                green = int((tests["zone"] == "green").sum())
                hits, expected = tests["hits"].sum(), tests["expected"].sum()
                counts.append(
                    f"{measure} had {hits:,} breaches against {expected:,.0f} expected ({green} of {len(tests)} green)"
                )
        sentences += [f"{when}, {' and '.join(counts)}."] if counts else []
    days = max(int(tests["nobs"].max()) for tests in readings.backtests.values())
    # The zones judge one institution at a time, and see only too many breaches.
    ratios = {
        key: tests["hits"].sum() / tests["expected"].sum()
        for key, tests in readings.backtests.items()
        if tests["expected"].sum() >= FEWEST_EXPECTED
    }
    bold = dict.fromkeys(MEASURES[name] for (name, _), ratio in ratios.items() if ratio > TOO_MANY)
    cautious = dict.fromkeys(MEASURES[name] for (name, _), ratio in ratios.items() if ratio < TOO_FEW)
    if alarms(readings):
        lead = "Not everywhere."
    elif bold:
        lead = f"Mostly, though {in_words(bold)} ran above the expected breaches."
    else:
        lead = "Yes, out of sample." if days >= RECENT else f"So far, on only {days} days."
    sentences += [f"So few breaches suggest that {in_words(cautious)} erred on the safe side."] if cautious else []
    return Answer(lead, " ".join(sentences))
