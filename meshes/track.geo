// Half of a block, in metres, for a beam that runs 1 mm along the x axis on its top. The plane
// y = 0 is one of symmetry.
DefineConstant[
  h = 5e-5,     // along the track
  growth = 0.4  // of the size, with the distance from it
];
SetFactory("OpenCASCADE");
Box(1) = {-1e-3, 0, -1e-3, 3e-3, 1e-3, 1e-3};
Physical Volume("block", 1) = {1};
Physical Surface("top", 11) = {6};
Field[1] = MathEval;
Field[1].F = Sprintf("%.9f + %g * Max(Sqrt(Max(Abs(x - 0.0005) - 0.0005, 0)^2 + y^2 + z^2) - 0.00015, 0)",
                     h, growth);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
