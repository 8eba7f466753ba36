#pragma once

#include "formula/program.hpp"

namespace ltn::formula {

/// Finds the times, or the temperatures, at which a formula may jump, bend or peak.
///
/// A formula does so where the argument of one of its operations passes a telling level: a row of a
/// table, the other side of a comparison, the zero of a square, the flank of an exponential. An
/// argument is smooth but for the landmarks of the operations within it. So these are found from
/// the inside out, and no feature is too narrow.
class Landmarks {
 public:
  /// In time, it leaves out the arguments that depend on anything else too.
  Landmarks(const Program& program, Program::Use variable);

  /// Whether they depend on the place.
  bool move() const { return move_; }

  /// As `problem::Field::Landmarks`.
  std::vector<double> operator()(const problem::Places& at, double low, double high) const;

 private:
  /// The levels that tell for one argument: a list, a table's rows, or the multiples of a period.
  struct Levels {
    std::span<const double> list{};
    std::optional<problem::Table> table{};  // which holds the list
    double period = 0;

    /// Those from `low` to `high`, unless they are more than `most`.
    std::optional<std::vector<double>> between(double low, double high, std::size_t most) const;
  };

  struct Argument {
    Program formula;  // which reads the variable as u
    Levels levels;
  };

  static Levels levels_of(const Program::Step& step, bool is_sharpened);
  /// Where an argument passes its levels between the points of a grid; none if that is too often.
  static std::vector<double> crossings(const Argument& argument, const problem::Places& at,
                                       const std::vector<double>& grid, double blur);

  std::vector<Argument> arguments_;  // the inner ones first
  bool move_ = false;
};

}  // namespace ltn::formula
