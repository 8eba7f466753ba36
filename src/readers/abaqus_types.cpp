#include "readers/abaqus_types.hpp"

#include <numeric>

#include "text/text.hpp"

namespace ltn::readers {

std::optional<AbaqusType> abaqus_type(const std::string& name) {
  using enum Shape;
  // The number after one of these beginnings, or 0.
  const auto number_after = [&](std::initializer_list<std::string_view> beginnings) {
    for (const std::string_view beginning : beginnings)
      if (name.starts_with(beginning) && is_digit(name[beginning.size()]))
        return static_cast<int>(std::min(std::strtol(&name[beginning.size()], nullptr, 10), 99L));
    return 0;
  };
  static const std::map<int, Shape> solids{{4, tetrahedron}, {10, tetrahedron}, {5, pyramid},
                                           {13, pyramid},    {6, prism},        {15, prism},
                                           {8, hexahedron},  {20, hexahedron},  {27, hexahedron}};
  static const std::map<int, Shape> flats{
      {3, triangle}, {6, triangle}, {4, quadrilateral}, {8, quadrilateral}, {9, quadrilateral}};
  const auto find = [](const std::map<int, Shape>& shapes, int nodes, bool is_shell,
                       bool is_axisymmetric) -> std::optional<AbaqusType> {
    if (!shapes.contains(nodes)) return std::nullopt;
    return AbaqusType{Collection::kind_of(shapes.at(nodes)), nodes, is_shell, is_axisymmetric};
  };
  if (const int n =
          number_after({"c3d", "dc3d", "dcc3d", "ac3d", "f3d", "q3d", "emc3d", "sc", "css"}))
    return find(solids, n, false, false);
  if (const int n = number_after({"cps", "cpe", "cpeg", "dc2d", "dcc2d", "ac2d", "emc2d"}))
    return find(flats, n, false, false);
  if (const int n = number_after({"cax", "cgax", "dcax", "dccax", "acax"}))
    return find(flats, n, false, true);
  if (const int n = number_after({"s", "ds", "stri", "m3d", "r3d", "sfm3d"}))
    return find(flats, n == 65 ? 6 : n, true, false);
  const int beam = number_after({"b", "pipe"}) % 10;
  const int nodes = beam > 0 ? (beam == 2 ? 3 : 2) : number_after({"t2d", "t3d", "dc1d", "r2d"});
  if (nodes == 2 || nodes == 3) return AbaqusType{{1}, nodes};
  return std::nullopt;
}

std::optional<std::vector<int>> abaqus_side(const AbaqusType& type, std::string_view label) {
  // In the order of `Shape`, from the tetrahedron on.
  static const std::array<std::vector<std::vector<int>>, 4> faces{
      {{{0, 1, 2}, {0, 3, 1}, {1, 3, 2}, {2, 3, 0}},
       {{0, 1, 2, 3}, {4, 7, 6, 5}, {0, 4, 5, 1}, {1, 5, 6, 2}, {2, 6, 7, 3}, {3, 7, 4, 0}},
       {{0, 1, 2}, {3, 5, 4}, {0, 3, 4, 1}, {1, 4, 5, 2}, {2, 5, 3, 0}},
       {{0, 1, 2, 3}, {0, 4, 1}, {1, 4, 2}, {2, 4, 3}, {3, 4, 0}}}};
  const Collection::Kind kind = type.kind;
  int number = label.size() == 2 && is_one_of(label.substr(0, 1), {"s", "e"}) ? label[1] - '1' : -1;
  // CalculiX counts a shell's two faces first.
  const bool counts_faces = type.is_shell && label.starts_with('s');
  if (kind.dimension < 3 && (is_one_of(label, {"spos", "sneg", "sp", "sn"}) ||
                             (counts_faces && (number == 0 || number == 1)))) {
    std::vector<int> all(kind.corners());
    std::iota(all.begin(), all.end(), 0);
    return all;
  }
  if (kind.dimension < 2) return std::nullopt;
  if (counts_faces) number -= 2;
  const std::vector<std::vector<int>>& sides =
      kind.dimension == 2
          ? reference(kind.shape).faces
          : faces[static_cast<int>(kind.shape) - static_cast<int>(Shape::tetrahedron)];
  if (number < 0 || number >= std::ssize(sides)) return std::nullopt;
  return sides[number];
}

}  // namespace ltn::readers
