#include "ltn/nonlocal/stencil.hpp"

namespace ltn::nonlocal {

void Conditions::apply_to(Site& site) const {
  const mesh::Patch& patch = setting.layout.patches[site.patch];
  if (patch.kind == mesh::Patch::Kind::interface) {
    site.nu = beta[patch.body];
  } else if (mesh::is_dirichlet(patch)) {
    site.mu = 0;
    site.nu = 1;
  } else {
    const auto natural = mesh::natural_condition(setting, patch, site.place, site.normal, time);
    site.nu = natural.nu;
    site.scale = natural.scale;
  }
}

}  // namespace ltn::nonlocal
