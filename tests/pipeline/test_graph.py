import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

from linkcausal.pipeline.graph import Attempt, Graph, Repeated, Step, given
from linkcausal.problems import InputError
from linkcausal.progress import Cancelled, Progress
from linkcausal.study.narrowing import only
from linkcausal.study.settings import CausalSettings

MEGABYTE = 2**20


def counted(calls, value):
    calls.append(value)
    return value


def megabytes(size, _which=None):
    return np.zeros(size * MEGABYTE, np.uint8)


def refuse(text):
    raise InputError(text)


def gathered(*values):
    return values


def test_a_step_is_repeated_as_often_as_the_data_say():
    graph, calls = Graph(), []
    log = given(calls)
    for count, expected in ((0, ("none",)), (3, (0, 1, 2)), (2, (0, 1))):
        step = Repeated(given(count), lambda at: Step(counted, log, at), Step(counted, log, "none"))
        assert graph.result(step) == expected
    assert calls == ["none", 0, 1, 2]


def test_equal_inputs_share_a_result_and_any_other_input_does_not():
    graph, calls = Graph(), []
    log = given(calls)
    for value in (1, 1.0, True, "1", (1,), None, 1, (1,), None):
        assert graph.result(Step(counted, log, value)) == value
    assert list(map(repr, calls)) == ["1", "1.0", "True", "'1'", "(1,)", "None"]


@pytest.mark.parametrize("work", [partial(megabytes, 1), [].append, (lambda x: lambda: x)(1)])
def test_a_function_that_carries_hidden_inputs_is_refused(work):
    with pytest.raises(TypeError, match="key would not show"):
        Step(work)


@pytest.mark.parametrize("value", [[1], {"a": 1}, np.zeros(2)])
def test_an_input_that_can_change_is_refused(value):
    with pytest.raises(TypeError):
        Step(gathered, value)


def test_a_stage_cannot_use_a_setting_that_it_does_not_declare():
    narrow = only(CausalSettings(subclasses=3), "subclasses")
    assert (
        Step(gathered, narrow).key
        == Step(gathered, only(CausalSettings("mev", subclasses=3), "subclasses")).key
    )
    for use in (
        lambda: bool(narrow.regression),
        lambda: narrow.estimand == "ate",
        lambda: [*narrow.subgroups],
    ):
        with pytest.raises(TypeError, match="does not declare"):
            use()


def test_a_tuple_reports_all_its_problems_and_stops_the_inputs_after_it():
    calls = []
    step = Step(gathered, (Step(refuse, "one"), Step(refuse, "two")), Step(counted, given(calls), 1))
    with pytest.raises(InputError, match="one\ntwo"):
        Graph().result(step)
    assert not calls


def test_an_attempt_hands_on_the_refusal():
    refused, value = Graph().result(Step(gathered, Attempt(Step(refuse, "no")), Attempt(given(3))))
    assert (str(refused), value) == ("no", 3)


def test_spare_results_are_kept_up_to_the_bound_and_the_oldest_go_first():
    graph, steps = Graph(spare_bytes=25 * MEGABYTE), [Step(megabytes, 10, which) for which in range(5)]
    for step in (*steps[:3], steps[0], *steps[3:]):
        graph.result(step)
    assert [graph.has(step) for step in steps] == [True, False, False, True, True]


def test_results_in_use_are_kept_whatever_their_size_and_sharing_them_is_free():
    graph, large = Graph(spare_bytes=5 * MEGABYTE), Step(megabytes, 50)
    graph.hold([large])
    sharing, other = Step(gathered, large), Step(megabytes, 20)
    for step in (sharing, Step(gathered, 1), Step(gathered, 2)):
        graph.result(step)
    assert graph.has(sharing)
    for step in (other, Step(gathered, 3)):
        graph.result(step)
    assert graph.has(large) and not graph.has(other)


def waits(calls, begun, release, progress):
    calls.append(progress)
    begun.set()
    release.wait(10)
    progress.check()
    return len(calls)


@pytest.mark.parametrize(("cancel", "runs"), [(False, 1), (True, 2)])
def test_a_second_thread_waits_for_the_first_and_takes_over_if_that_is_cancelled(cancel, runs):
    graph, first, begun, release = Graph(), Progress(), threading.Event(), threading.Event()
    step = Step(waits, given([]), begun, release)
    with ThreadPoolExecutor(2) as pool:
        one = pool.submit(graph.result, step, first)
        begun.wait(10)
        two = pool.submit(graph.result, step, Progress())
        if cancel:
            first.cancel()
        release.set()
        assert two.result() == runs
        assert isinstance(one.exception(), Cancelled) == cancel
