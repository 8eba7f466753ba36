// A block of 16 x 10 x 8 mm, in metres, with a ball, a rod and a brick as nonlocal inclusions.
//   gmsh -3 -setnumber h 0.0005 inclusions.geo -o inclusions.msh
DefineConstant[h = 0.0007];  // in the inclusions; cells grow to 2h at the block's faces
SetFactory("OpenCASCADE");
// The shapes are drawn in millimetres, which suits the geometry kernel's fixed tolerance.
Mesh.ScalingFactor = 0.001;
size = h / Mesh.ScalingFactor;

Sphere(1) = {3.5, 5.5, 4, 2.4};
Cylinder(2) = {8.5, 2, 3.5, 0, 6, 0, 1.7};
Box(3) = {11.5, 2, 2.5, 3.2, 4.5, 4};
Box(5) = {0, 0, 0, 16, 10, 8};
BooleanDifference(4) = {Volume{5}; Delete;}{Volume{1:3};};
Coherence;
MeshSize{PointsOf{Volume{4};}} = 2 * size;
MeshSize{PointsOf{Volume{1:3};}} = size;
Field[1] = MathEval;
Field[1].F = Sprintf("%g", size);
Field[2] = Restrict;
Field[2].InField = 1;
Field[2].VolumesList = {1:3};
Field[2].SurfacesList = {Abs(Boundary{Volume{1:3};})};
Background Field = 2;

e = 0.01;
hot[] = Surface In BoundingBox{-e, -e, -e, e, 10 + e, 8 + e};
cold[] = Surface In BoundingBox{16 - e, -e, -e, 16 + e, 10 + e, 8 + e};
sides[] = Abs(CombinedBoundary{Volume{:};});
sides[] -= {hot[], cold[]};
Physical Volume("nonlocal_ball", 1) = {1};
Physical Volume("nonlocal_rod", 2) = {2};
Physical Volume("nonlocal_brick", 3) = {3};
Physical Volume("matrix", 4) = {4};
Physical Surface("hot", 11) = {hot[]};
Physical Surface("cold", 12) = {cold[]};
Physical Surface("sides", 13) = {sides[]};
