import pytest

from segseek import _engine


@pytest.fixture(scope="module", params=_engine.simd_levels())
def simd_level(request):
    """Runs a test once for each kernel level that this CPU has."""
    before = _engine.simd_level()
    _engine.set_simd_level(request.param)
    yield request.param
    _engine.set_simd_level(before)
