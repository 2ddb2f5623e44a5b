from hypothesis import HealthCheck, settings

# Seeded, and without deadlines because the first example compiles.
settings.register_profile(
    "kinetrace",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("kinetrace")


def pytest_make_parametrize_id(val, argname):
    """Compressed bytes hold the time, and parallel workers must agree on the names of tests."""
    return argname if isinstance(val, bytes) else None
