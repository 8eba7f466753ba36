// The cell of a hexagonal array of fibres, 1 wide and sqrt(3) high. Opposite sides are meshed apart.
//   gmsh -2 -setnumber h 0.04 cell.geo -o cell.msh
DefineConstant[
  h = 0.04,
  fraction = 0.5,  // of the area that the fibres take
  dx = 0, dy = 0   // where one fibre's centre is
];
SetFactory("OpenCASCADE");
height = Sqrt(3);
radius = Sqrt(fraction * height / (2 * Pi));
k = 10;
For row In {-1:3}
  For column In {-1:1}
    k += 1;
    Disk(k) = {dx + column + Abs(row % 2) / 2, dy + row * height / 2, 0, radius};
  EndFor
EndFor
Rectangle(1) = {0, 0, 0, 1, height};
fibres[] = BooleanIntersection{Surface{11:k}; Delete;}{Surface{1};};
matrix[] = BooleanDifference{Surface{1}; Delete;}{Surface{fibres[]};};
Coherence;
Physical Surface("matrix") = {matrix[]};
Physical Surface("fibres") = {fibres[]};
e = 1e-4;
Physical Curve("left") = Curve In BoundingBox{-e, -e, -e, e, height + e, e};
Physical Curve("right") = Curve In BoundingBox{1 - e, -e, -e, 1 + e, height + e, e};
Physical Curve("bottom") = Curve In BoundingBox{-e, -e, -e, 1 + e, e, e};
Physical Curve("top") = Curve In BoundingBox{-e, height - e, -e, 1 + e, height + e, e};
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
