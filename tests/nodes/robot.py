"""Run by test_network.py: publishes a standing crowd, and prints the tubes that come back."""

import time

import rclpy
from cpdro_ros.msg import AgentStateArray, PredictionArray, TubeArray
from live import standing

rclpy.init()
node = rclpy.create_node("robot")
truth = node.create_publisher(AgentStateArray, "cpdro/ground_truth", 10)
predictions = node.create_publisher(PredictionArray, "cpdro/predictions", 10)


def publish():
    for topic, message in zip((truth, predictions), standing(time.time(), range(30)), strict=True):
        topic.publish(message)


def show(tubes):
    print("tubes", tubes.status, tubes.sample_count[0], flush=True)


node.create_subscription(TubeArray, "cpdro/tubes/cp", show, 10)
node.create_timer(0.1, publish)
rclpy.spin(node)
