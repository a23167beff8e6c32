import pytest

from tailcore.cli import main

NAMES = {"FIRM1": "<b>A&B</b>", "FIRM2": "$x$", "FIRM3": "=1+1", "FIRM5": "</script><img src=x onerror=alert(1)>"}


@pytest.fixture(scope="session")
def inputs(panel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    returns = panel.returns.rename(columns=NAMES).assign(SYSTEM=panel.system, short=panel.system.iloc[-30:])
    returns.iloc[900, 3] = -4.6
    (100 * returns).to_csv(folder / "returns.csv")
    panel.state.to_csv(folder / "state.csv")
    return [
        "report",
        str(folder / "returns.csv"),
        "--returns",
        "--system",
        "SYSTEM",
        "--state",
        str(folder / "state.csv"),
        "--bootstrap",
        "39",
        "--warm-up",
        "400",
    ]


@pytest.fixture(scope="session")
def report(inputs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports") / "out"
    assert main([*inputs, "--out", str(folder)]) == 0
    return folder
