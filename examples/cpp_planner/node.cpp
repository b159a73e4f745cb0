// The tutorial's planner node in C++: it crosses the plaza to and fro.
#include <chrono>
#include <csignal>
#include <geometry_msgs/msg/twist.hpp>
#include <rclcpp/rclcpp.hpp>

#include "choose.hpp"

using cpdro_ros::msg::TubeArray;

class Planner : public rclcpp::Node {
public:
  Planner() : Node("planner") {
    commands_ = create_publisher<geometry_msgs::msg::Twist>("cmd_vel", 10);
    tubes_ = create_subscription<TubeArray>("cpdro/tubes/cp", 1,
                                            [this](const TubeArray& tubes) { on_tubes(tubes); });
    watchdog_ = create_wall_timer(std::chrono::milliseconds(100), [this] {
      // The wall counts too, as a simulated clock stops with its player.
      const std::chrono::duration<double> silence = std::chrono::steady_clock::now() - heard_;
      if (std::max(age(), silence.count()) <= kStale) return;
      if (velocity_.x != 0 || velocity_.y != 0)
        RCLCPP_WARN(get_logger(), "stopped: no fresh tubes have come");
      drive({0, 0});
    });
  }

  // A robot keeps to its last command.
  void halt() {
    drive({0, 0});
    commands_->wait_for_all_acked(std::chrono::seconds(1));
  }

private:
  // A stamp far in the future is as wrong as an old one.
  double age() { return std::abs(now().seconds() - stamp_); }

  void on_tubes(const TubeArray& tubes) {
    const double stamp = rclcpp::Time(tubes.header.stamp).seconds(), elapsed = stamp - stamp_;
    if (elapsed > 0 && elapsed <= kStale) {  // a real robot has odometry for this
      position_.x += elapsed * velocity_.x;
      position_.y += elapsed * velocity_.y;
    }
    stamp_ = stamp;
    heard_ = std::chrono::steady_clock::now();
    drive(choose(tubes, age(), position_, goal_));
    if (age() > kStale) {
      RCLCPP_WARN_THROTTLE(get_logger(), *get_clock(), 2000,
                           "stopped: the tubes are %.1f s off this clock. Is use_sim_time right?",
                           age());
    }

    if (std::hypot(goal_.x - position_.x, goal_.y - position_.y) < 0.5) {
      goal_.y = -goal_.y;
      RCLCPP_INFO(get_logger(), "reached the goal; turning round");
    }
    RCLCPP_INFO_THROTTLE(get_logger(), *get_clock(), 2000, "at [%.1f %.1f] among %zu tubes",
                         position_.x, position_.y, tubes.tubes.size());
  }

  void drive(cpdro::Point velocity) {
    velocity_ = velocity;
    geometry_msgs::msg::Twist command;  // in the tubes' frame
    command.linear.x = velocity.x;
    command.linear.y = velocity.y;
    commands_->publish(command);
  }

  double stamp_ = 0;
  std::chrono::steady_clock::time_point heard_;
  cpdro::Point position_{0, -8}, goal_{0, 8}, velocity_{0, 0};
  rclcpp::Publisher<geometry_msgs::msg::Twist>::SharedPtr commands_;
  rclcpp::Subscription<TubeArray>::SharedPtr tubes_;
  rclcpp::TimerBase::SharedPtr watchdog_;
};

volatile std::sig_atomic_t stopping = 0;

int main(int argc, char** argv) {
  // rclcpp's own handlers would shut ROS down before the last command is out.
  rclcpp::init(argc, argv, rclcpp::InitOptions(), rclcpp::SignalHandlerOptions::None);
  for (const int number : {SIGINT, SIGTERM}) std::signal(number, [](int) { stopping = 1; });
  const auto planner = std::make_shared<Planner>();
  rclcpp::executors::SingleThreadedExecutor executor;
  executor.add_node(planner);
  try {
    while (!stopping) executor.spin_once(std::chrono::milliseconds(100));
  } catch (...) {
    planner->halt();
    throw;
  }
  planner->halt();
  rclcpp::shutdown();
}
