// The nonlocal cube [-1,1]^3 in the local box [-1.5,1.5]^3.
//   gmsh -3 -setnumber h 0.25 cube.geo -o cube.msh
DefineConstant[
  h = 0.25,
  hexahedra = 0  // 1: a lattice of hexahedra, with 1/(2h) rounded; 0: unstructured tetrahedra
];
SetFactory("OpenCASCADE");
Box(1) = {-1, -1, -1, 2, 2, 2};
If (hexahedra)
  // A structured mesh needs six-sided blocks: 26 of them surround the cube.
  from[] = {-1.5, -1, 1};
  size[] = {0.5, 2, 0.5};
  For b In {0:26}
    i = b % 3;
    j = Floor(b / 3) % 3;
    k = Floor(b / 9);
    If (b != 13)
      Box(2 + b) = {from[i], from[j], from[k], size[i], size[j], size[k]};
    EndIf
  EndFor
  Coherence;
  curves[] = Curve{:};
  For c In {0:#curves[] - 1}
    box[] = BoundingBox Curve{curves[c]};
    halves = Round(2 * (box[3] - box[0] + box[4] - box[1] + box[5] - box[2]));
    Transfinite Curve{curves[c]} = halves * Round(0.5 / h) + 1;
  EndFor
  Transfinite Surface{:};
  Recombine Surface{:};
  Transfinite Volume{:};
Else
  Box(3) = {-1.5, -1.5, -1.5, 3, 3, 3};
  BooleanDifference(2) = {Volume{3}; Delete;}{Volume{1};};
  Coherence;
  Mesh.MeshSizeMin = h;
  Mesh.MeshSizeMax = h;
EndIf

around[] = Volume{:};
around[] -= {1};
Physical Volume("nonlocal", 1) = {1};
Physical Volume("local", 2) = {around[]};
Physical Surface("outer", 11) = {Abs(CombinedBoundary{Volume{:};})};
