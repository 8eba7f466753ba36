#include "readers/gmsh_types.hpp"

#include <fmt/format.h>

#include <utility>

namespace ltn::readers {
namespace {

using TypeTable = std::array<ElementType, 138>;

/// The numbers are those of the MSH format, for complete and serendipity elements of every order.
TypeTable make_type_table() {
  TypeTable table;
  const auto add = [&](ElementType type, std::initializer_list<std::pair<int, int>> node_counts) {
    for (const auto& [number, nodes] : node_counts) {
      type.nodes = nodes;
      table[number] = type;
    }
  };
  // clang-format off
  add({0, 1}, {{15, 1}});
  add({1, 2},
      {{1, 2}, {8, 3}, {26, 4}, {27, 5}, {28, 6}, {62, 7}, {63, 8}, {64, 9}, {65, 10}, {66, 11}});
  add({2, 3, 0, Shape::triangle},
      {{2, 3}, {9, 6}, {20, 9}, {21, 10}, {22, 12}, {23, 15}, {24, 15}, {25, 21}, {42, 28},
       {43, 36}, {44, 45}, {45, 55}, {46, 66}, {52, 18}, {53, 21}, {54, 24}, {55, 27}, {56, 30}});
  add({2, 4, 0, Shape::quadrilateral},
      {{3, 4}, {10, 9}, {16, 8}, {36, 16}, {37, 25}, {38, 36}, {39, 12}, {40, 16}, {41, 20},
       {47, 49}, {48, 64}, {49, 81}, {50, 100}, {51, 121}, {57, 24}, {58, 28}, {59, 32}, {60, 36},
       {61, 40}});
  add({3, 4, 0, Shape::tetrahedron},
      {{4, 4}, {11, 10}, {29, 20}, {30, 35}, {31, 56}, {32, 22}, {33, 28}, {71, 84}, {72, 120},
       {73, 165}, {74, 220}, {75, 286}, {79, 34}, {80, 40}, {81, 46}, {82, 52}, {83, 58},
       {137, 16}});
  add({3, 8, 0, Shape::hexahedron},
      {{5, 8}, {12, 27}, {17, 20}, {92, 64}, {93, 125}, {94, 216}, {95, 343}, {96, 512}, {97, 729},
       {98, 1000}, {99, 32}, {100, 44}, {101, 56}, {102, 68}, {103, 80}, {104, 92}, {105, 104}});
  add({3, 6, 0, Shape::prism},
      {{6, 6}, {13, 18}, {18, 15}, {90, 40}, {91, 75}, {106, 126}, {107, 196}, {108, 288},
       {109, 405}, {110, 550}, {111, 24}, {112, 33}, {113, 42}, {114, 51}, {115, 60}, {116, 69},
       {117, 78}});
  add({3, 5, 0, Shape::pyramid},
      {{7, 5}, {14, 14}, {19, 13}, {118, 30}, {119, 55}, {120, 91}, {121, 140}, {122, 204},
       {123, 285}, {124, 385}, {125, 21}, {126, 29}, {127, 37}, {128, 45}, {129, 53}, {130, 61},
       {131, 69}});

  // A serendipity element has the first of the complete one's nodes.
  const auto quadratic = [&](std::initializer_list<int> numbers,
                             const std::vector<std::vector<int>>& between) {
    for (const int number : numbers) {
      table[number].between = between;
      table[number].between.resize(table[number].nodes - table[number].corners);
    }
  };
  quadratic({9}, {{0, 1}, {1, 2}, {2, 0}});
  quadratic({10, 16}, {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 1, 2, 3}});
  quadratic({11}, {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}});
  quadratic({12, 17},
            {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3}, {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6},
             {6, 7}, {0, 3, 2, 1}, {0, 1, 5, 4}, {0, 4, 7, 3}, {1, 2, 6, 5}, {2, 3, 7, 6},
             {4, 5, 6, 7}, {0, 1, 2, 3, 4, 5, 6, 7}});
  quadratic({13, 18}, {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5},
                       {0, 1, 4, 3}, {0, 3, 5, 2}, {1, 2, 5, 4}});
  quadratic({14, 19},
            {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 4}, {2, 3}, {2, 4}, {3, 4}, {0, 1, 2, 3}});
  // clang-format on
  return table;
}

}  // namespace

const ElementType& element_type(int number, const Scanner& in) {
  static const TypeTable table = make_type_table();
  if (number > 0 && number < std::ssize(table) && table[number].nodes > 0) return table[number];
  in.refuse(fmt::format(
      "the cell type {} is not supported. Mesh with triangles and quadrilaterals, or with "
      "tetrahedra, hexahedra, prisms and pyramids.",
      number));
}

}  // namespace ltn::readers
