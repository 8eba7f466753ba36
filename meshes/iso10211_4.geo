// A quarter of case 4 of ISO 10211, in metres: an iron bar of 0.1 x 0.05 x 0.6 through the middle
// of an insulating layer of 1 x 1 x 0.2. The planes x = 0 and y = 0 are those of symmetry, and
// z = 0 is the outside.
//   gmsh -3 -setnumber h 0.002 -setnumber growth 0.2 iso10211_4.geo -o iso10211_4.msh
DefineConstant[
  h = 0.004,    // where the bar's edges touch the layer
  growth = 0.3  // of the size, with the distance from there
];
SetFactory("OpenCASCADE");
a = 0.05;   // half the bar's width
b = 0.025;  // half its height
thickness = 0.2;
Box(1) = {0, 0, 0, a, b, 0.6};
Box(3) = {0, 0, 0, 0.5, 0.5, thickness};
BooleanDifference(2) = {Volume{3}; Delete;}{Volume{1};};
Coherence;

e = 1e-4;
edges[] = Curve In BoundingBox{a - e, -e, -e, a + e, b + e, thickness + e};
edges[] += Curve In BoundingBox{-e, b - e, -e, a + e, b + e, thickness + e};
edges[] -= Curve In BoundingBox{a - e, -e, -e, a + e, e, thickness + e};
edges[] -= Curve In BoundingBox{-e, b - e, -e, e, b + e, thickness + e};
Field[1] = Distance;
Field[1].CurvesList = {edges[]};
Field[1].NumPointsPerCurve = 400;
Field[2] = MathEval;
Field[2].F = Sprintf("%g + %g * F1", h, growth);
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;

outside[] = Surface In BoundingBox{-e, -e, -e, 1, 1, e};
inside[] = Surface In BoundingBox{-e, -e, thickness - e, 1, 1, 1};
inside[] -= Surface In BoundingBox{-e, -e, -e, e, 1, 1};
inside[] -= Surface In BoundingBox{-e, -e, -e, 1, e, 1};
Physical Volume("bar", 1) = {1};
Physical Volume("layer", 2) = {2};
Physical Surface("outside", 11) = {outside[]};
Physical Surface("inside", 12) = {inside[]};
