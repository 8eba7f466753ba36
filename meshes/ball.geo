// The nonlocal unit ball in the local box [-1.5,1.5]^3, in tetrahedra.
//   gmsh -3 -setnumber h 0.25 ball.geo -o ball.msh
DefineConstant[h = 0.25];
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 1};
Box(3) = {-1.5, -1.5, -1.5, 3, 3, 3};
BooleanDifference(2) = {Volume{3}; Delete;}{Volume{1};};
Coherence;
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;

Physical Volume("nonlocal", 1) = {1};
Physical Volume("local", 2) = {2};
Physical Surface("outer", 11) = {Abs(CombinedBoundary{Volume{:};})};
