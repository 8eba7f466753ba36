// A fuel pellet in its cladding, in millimetres. The two meet in the curved surface gap.
DefineConstant[h = 0.5, height = 5];
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, height, 4.1};
Cylinder(3) = {0, 0, 0, 0, 0, height, 4.75};
BooleanDifference(2) = {Volume{3}; Delete;}{Volume{1};};
Coherence;
ends[] = Surface In BoundingBox{-5, -5, -0.1, 5, 5, 0.1};
ends[] += Surface In BoundingBox{-5, -5, height - 0.1, 5, 5, height + 0.1};
gap[] = Abs(Boundary{Volume{1};});
gap[] -= ends[];
water[] = Abs(CombinedBoundary{Volume{:};});
water[] -= ends[];
Physical Volume("fuel") = {1};
Physical Volume("clad") = {2};
Physical Surface("gap") = {gap[]};
Physical Surface("water") = {water[]};
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
