"""The package's Python log, passed on to a node's ROS log."""

import logging

from rclpy.node import Node


class _Handler(logging.Handler):
    def __init__(self, node: Node) -> None:
        super().__init__()
        self._log = node.get_logger()

    def emit(self, record: logging.LogRecord) -> None:
        # rclpy fixes the severity of each call site, so each level needs its own line.
        if record.levelno >= logging.ERROR:
            self._log.error(record.getMessage())
        elif record.levelno >= logging.WARNING:
            self._log.warning(record.getMessage())
        else:
            self._log.info(record.getMessage())


def log_through(node: Node) -> None:
    """Replaces the console handler, since the ROS log also prints to the console."""
    logging.getLogger("cpdro_ros").handlers = [_Handler(node)]
