#include "ltn/problem/point.hpp"

#include <fmt/format.h>

namespace ltn {

std::string to_string(const Point& point) {
  if (point.z == 0) return fmt::format("({:.8g}, {:.8g})", point.x, point.y);
  return fmt::format("({:.8g}, {:.8g}, {:.8g})", point.x, point.y, point.z);
}

}  // namespace ltn
