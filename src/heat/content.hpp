#pragma once

#include "heat/equation.hpp"

// How the heat that a part holds outlasts a change of its mesh. All of it is collective.
namespace ltn::heat {

/// The heat in a part, measured against what it would hold at two uniform temperatures.
struct Content {
  double low = 0, high = 0;
  double span = 0;   ///< the heat between those
  double share = 0;  ///< of that, which it holds above the lower one
};

/// Against the least and the greatest of its own temperatures.
Content content_of(const model::Model& model, Vec u);

/// Changes temperatures where they are steep, and within the content's two, until they hold it.
/// Returns false, and only ties them, if the span shows that it is of another part or material.
bool restore_content(const Equation& equation, const Content& content, Vec u);

}  // namespace ltn::heat
