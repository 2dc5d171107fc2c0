# SPDX-License-Identifier: GPL-3.0-or-later
"""Every GRC parameter: what it does to the call that makes its block, and to a callback."""

import ast
from functools import partial

import yaml
from gnuradio import stcdma
from rig import Rig
from support import BUILD, grc_platform

BLOCKS = [yaml.safe_load(path.read_text()) for path in sorted(BUILD.glob("grc/*.yml"))]
CONFIGURATION = dict(
    waveform="ds", preset="paper", users="2", modulation="bpsk", code_rate="2/3",
    sample_rate="1e6", cell="5", rx_antennas="3", fields="dict(codes=3)", fec="ldpc",
    profile="mobile", tx_antennas="1", spreading_factor="8", guard_length="20", data_codes="5",
    user_power_db="[0, -6]", user_codes="[4]", user_modulation="['bpsk']",
    user_code_rate="['3/4']",
)  # fmt: skip


def placed(key, parameters):
    graph = grc_platform().make_flow_graph()
    graph.options_block.params["generate_options"].set_value("qt_gui")
    knob, block = graph.new_block("variable"), graph.new_block(key)
    for each, values in ((knob, dict(id="knob", value="'x'")), (block, dict(id="it") | parameters)):
        for name, value in values.items():
            each.params[name].set_value(value)
    graph.rewrite()
    return graph, block


def configuration(**parameters):
    """The editor, the program and its callback all make this one."""
    graph, block = placed("variable_stcdma_link_config", parameters)
    program = {"stcdma": stcdma, "self": type("Graph", (), {})()}
    exec(block.templates.render("var_make"), program)
    (callback,) = block.get_callbacks()
    make = next(node for node in ast.walk(ast.parse(callback)) if isinstance(node, ast.Lambda))
    assert graph.namespace["it"] == program["it"] == eval(ast.unparse(make.body), program)
    return program["it"].as_dict()


def constructor_call(key, **parameters):
    block = placed(key, parameters)[1]
    code = block.templates.render("make")
    call = ast.parse(code).body[0].value
    for name in (name for name, value in parameters.items() if value == "knob"):
        keywords = {each.arg: ast.unparse(each.value) for each in call.keywords}
        assert not keywords or keywords[name] in ("knob", "[knob]")
        assert sum("knob" in each for each in block.get_callbacks()) == 1, name
    return code if "gui_hint" in parameters else ast.unparse(call)


def other_value(parameter):
    special = {"enum": parameter.get("options", [""])[-1], "gui_hint": "1, 1, 1, 1"}
    special["name"] = "another_block"  # The ID of a block, which no variable can hold.
    return special.get(parameter["dtype"], "knob")


def block_rig(block):
    key, names = block["id"], [each["id"] for each in block["parameters"]]
    if key.startswith("variable"):
        return Rig("GRC", key, names, configuration, CONFIGURATION)
    changes = {each["id"]: other_value(each) for each in block["parameters"]}
    base = {"gui_hint": ""} if "gui_hint" in names else {}
    return Rig("GRC", key, names, partial(constructor_call, key), changes, base)


RIGS = list(map(block_rig, BLOCKS))
