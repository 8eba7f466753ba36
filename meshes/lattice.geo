// The unit square in squares, with a name for each side.
//   gmsh -2 -setnumber h 0.025 lattice.geo -o lattice.msh
DefineConstant[h = 0.025];
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1};
Transfinite Curve{:} = Round(1 / h) + 1;
Transfinite Surface{1};
Recombine Surface{1};
Physical Surface("square") = {1};
Physical Curve("bottom") = {1};
Physical Curve("right") = {2};
Physical Curve("top") = {3};
Physical Curve("left") = {4};
