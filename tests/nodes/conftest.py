import pytest
import rclpy
from live import Bench
from rclpy.signals import SignalHandlerOptions


@pytest.fixture(scope="session")
def ros():
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    yield
    rclpy.shutdown()


@pytest.fixture
def bench(ros, tmp_path):
    bench = Bench(tmp_path)
    yield bench
    bench.close()
