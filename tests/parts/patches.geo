// The unit square with two patches on its rim, from opposite corners to the middles of the sides.
// A quarter turn exchanges the patches and the gaps, so the conductance between them is k.
DefineConstant[h = 0.02];  // at the hot patch's ends; half that at the cold one's, for asymmetry
xs[] = {0, 0, 0.5, 1, 1, 1, 0.5, 0};
ys[] = {0.5, 0, 0, 0, 0.5, 1, 1, 1};
sizes[] = {1, 2, 1, 2, 0.5, 2, 0.5, 2};
For i In {1:8}
  Point(i) = {xs[i - 1], ys[i - 1], 0, h * sizes[i - 1]};
EndFor
For i In {1:8}
  Line(i) = {i, i % 8 + 1};
EndFor
Curve Loop(1) = {1:8};
Plane Surface(1) = {1};

Physical Surface("body", 1) = {1};
Physical Curve("hot", 11) = {1, 2};
Physical Curve("cold", 12) = {5, 6};
