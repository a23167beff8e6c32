"""The five answers of the first screen, in plain sentences."""

from dataclasses import replace

import pandas as pd

from ...base.messages import Argument
from ...data.intake.labels import label_text
from ...monitor.harm import SPANS
from ...monitor.now import money_without_the_break, total_change
from ...monitor.readings import ES_TAU, Readings
from ...monitor.study import Study
from ..wording import NAMES_IN_A_SENTENCE, Words, in_words, percent, signed, times
from . import plain
from .answer import Answer
from .race import mostly_size, record_of_being_hurt, record_of_hurting
from .record import RECORD_QUESTION, record

# A change below this would be shown as 0%.
FLAT = 0.005


def answers(readings: Readings, now: pd.DataFrame, words: Words) -> dict[str, Answer]:
    return {
        "How stressed is the system?": _stress(readings, words),
        "Who would hurt it most?": _who_hurts(readings, now, words),
        "Who would be hurt most?": _who_is_hurt(readings, now, words),
        "What changed?": _changes(readings, now, words),
        RECORD_QUESTION: record(readings, words),
    }


def _stress(readings: Readings, words: Words) -> Answer:
    stress, market, calendar = readings.stress, readings.study.market, words.calendar
    if stress is None:
        return plain.stress(readings, words)
    detail = (
        f"{calendar.on.capitalize()} {calendar.one} among its worst {ES_TAU:.1%}, {market.name} would now "
        f"{words.by_tail('lose', 'rise by')} {words.loss(stress.es)}"
    )
    if stress.level is None:
        so_far = plain.stress(readings, words)
        return replace(so_far, detail=f"{detail}; there are too few earlier forecasts to compare. {so_far.detail}")
    share, history = stress.share, stress.history["es"]
    days = f"{min(max(share, 0.01), 0.99):.0%} of {calendar.plural}" if 0 < share < 1 else f"any {calendar.word}"
    detail += f", {'more' if share else 'less'} than {calendar.on} {days} since {label_text(history.index[0])}."
    if stress.month_ago is not None:
        peak, shown = "earlier peak" if share == 1 else "peak", stress.as_shown["es"].iloc[:-1]
        detail += f" A month ago it was {words.loss(stress.month_ago)}; the {peak} was "
        detail += f"{words.loss(shown.min())} on {label_text(shown.idxmin())}."
    if stress.last != readings.study.returns.index[-1]:
        detail += f" Its data end on {label_text(stress.last)}, so this, CoVaR and MES are as of then."
    return Answer(f"{stress.level.capitalize()}.", detail, [market.name])


def _who_hurts(readings: Readings, now: pd.DataFrame, words: Words) -> Answer:
    study, ranked = readings.study, now.dropna(subset="rank")
    if ranked.empty:
        return plain.who_hurts(readings, now, words)
    top, first = ranked.index[0], ranked.iloc[0]
    tier, second = (ranked.index[ranked["tier"] == number] for number in (1, 2))
    contenders = ranked.index[ranked["rank_lower"] == 1]
    if not first["delta_covar"] < 0:
        return Answer(
            "Nobody.", f"No institution's distress makes the system's worst {words.calendar.plural} any worse."
        )
    lowers = f"{words.by_tail('lowers', 'raises')} the system's {100 * study.tau:g}% worst case by "
    lowers += words.loss(first["delta_covar"])
    if len(tier) == len(ranked) > 1:
        lead, detail = "The data cannot separate them", f"The highest estimate is {top}, whose distress {lowers}"
    elif len(contenders) == 1:
        lead = f"{top}, ahead of {in_words(second, 3)}" if len(tier) == 1 and len(second) else f"{top}"
        detail = f"Its distress {lowers}"
    else:
        lead, detail = f"{in_words(tier)}, in no certain order", f"The distress of {top} {lowers}"
    subjects = list(tier[:NAMES_IN_A_SENTENCE]) if len(tier) < len(ranked) else [top]
    if readings.sizes is None:
        detail += f" (95%: {words.loss(first['upper'])} to {words.loss(first['lower'])}). This is per unit of value"
        if why := readings.missing.get("sizes"):
            detail += words.said(", as ", why.message, ".")
        else:
            detail += words.said(
                "; market values (", Argument("weights"), ") would rank them in money, where size tells them apart."
            )
        return Answer(f"{lead}.", detail + record_of_hurting(readings.race, "delta_covar", words), subjects)
    value, low, high = (words.money(-first[name]) for name in ("delta_covar_money", "upper", "lower"))
    detail += f"; weighted by its market value that is {value} (95%: {low} to {high}), or "
    detail += f"{first['delta_covar_share']:.0%} of the total."
    detail += mostly_size(now) + record_of_hurting(readings.race, "delta_covar_money", words)
    if len(tier) == len(ranked) > 3:
        lead = f"{in_words(ranked.index[:3])} lead, in no certain order"
    if study.size_break is not None:
        lead, detail = (
            f"{lead}, if the market values are right",
            detail + _without_the_break(study, ranked, words),
        )
    if len(unsized := now.index[now["delta_covar"].notna() & now["size"].isna()]):
        detail += f" Not ranked, for lack of a market value: {in_words(unsized, 2)}."
    return Answer(f"{lead}.", detail, subjects, with_amounts=True)


def _without_the_break(study: Study, ranked: pd.DataFrame, words: Words) -> str:
    assert study.size_break is not None
    date, leaders = study.size_break[0], money_without_the_break(study, ranked).nsmallest(3)
    if leaders.empty:
        return ""
    return (
        f" Had the values followed the prices instead of jumping on {label_text(date)}, {in_words(leaders.index)} "
        f"would lead, the first with {words.money(-leaders.iloc[0])}."
    )


def _who_is_hurt(readings: Readings, now: pd.DataFrame, words: Words) -> Answer:
    leaders = {name: now[name].idxmin() for name in ("mes", "es") if now[name].notna().any()}
    lose, calendar = words.by_tail("lose", "rise"), words.calendar
    on, days = calendar.on.capitalize(), calendar.plural
    losses = {name: f"{leader} would {lose} most, {words.loss(now[name].min())}" for name, leader in leaders.items()}
    sentences = [f"{on} the system's bad {days} {losses['mes']} (MES)."] if "mes" in losses else []
    sentences += [f"{on} its own worst {days} {losses['es']} (ES)."] if "es" in losses else []
    short = now["srisk"][now["srisk"] > 0]
    if len(short):
        leaders = {"relative": now["srisk_over_value"].idxmax(), **leaders, "srisk": short.idxmax()}
    if not leaders:
        return plain.hardest_hit(now, words)
    names = list(dict.fromkeys(leaders.values()))
    detail = " ".join([*sentences, _shortfalls(readings, now, words)]).rstrip() + record_of_being_hurt(
        readings.race, words
    )
    return Answer(f"{in_words(names)}.", detail, names, with_amounts=not short.empty)


def _shortfalls(readings: Readings, now: pd.DataFrame, words: Words) -> str:
    if now["srisk"].isna().all():
        return _without_srisk(readings, words)
    short, relative, money = now["srisk"][now["srisk"] > 0], now["srisk_over_value"], words.money
    crisis = f"If the market fell {percent(readings.study.fall)}"
    sentence = f"{crisis}, none would lack capital (SRISK)."
    if len(short):
        sentence = (
            f"{crisis}, {words.firms(len(short))} would lack {money(short.sum())} of capital (SRISK): "
            f"{short.idxmax()} most, {money(short.max())} or {short.max() / short.sum():.0%} of the total, and "
            f"{relative.idxmax()} most for its size, {times(relative.max())} times its market value."
        )
    if readings.study.far_apart.isin(now.index).any():
        sentence += " Do not rely on that: debt and market value seem to be in different units."
    if len(absent := now.index[now["srisk"].isna()]):
        sentence += f" That leaves out {in_words(absent, 2)}, for lack of data."
    return sentence


def _without_srisk(readings: Readings, words: Words) -> str:
    if why := readings.missing.get("srisk"):
        return words.said("SRISK is missing: ", why.message, ".")
    if words.tail == "upper":
        return ""
    needed = ["weights", "debt"] if readings.study.weights is None else ["debt"]
    arguments = in_words(words.said(Argument(name)) for name in needed)
    return f"With the balance sheets ({arguments}), SRISK would add who lacks capital."


def _changes(readings: Readings, now: pd.DataFrame, words: Words) -> Answer:
    sentences, leads, subjects = [], [], []
    for span in SPANS:
        change = total_change(readings, span)
        if change is None:
            sentences.append(f"There was no forecast a {span} ago.")
            continue
        total, moves = change.per_unit, change.by_institution
        direction = "flat" if abs(total) < FLAT else f"{'up' if total > 0 else 'down'} {abs(total):.0%}"
        leads.append(f"{direction} on a {span}")
        sentence = f"Over the {span}: volatility {signed(change.volatility)}, dependence {signed(change.dependence)}"
        if len(moves) > 1 and moves.max() >= FLAT:
            subjects.append(moves.idxmax())
            sentence += f"; {moves.idxmax()} rose most, {signed(moves.max())}"
        sentences.append(f"{sentence}.")
    if not leads:
        return plain.changes(readings, words)
    lead = f"Per unit of value, delta CoVaR is {' and '.join(leads)}."
    return Answer(lead, " ".join(sentences), list(dict.fromkeys(subjects)))
