// The unit square with a slit from (1/4, 1/2) to (3/4, 1/2), inside a nonlocal patch.
//   gmsh -2 -setnumber h 0.01 cracked_plate.geo -o cracked_plate.msh
DefineConstant[
  h = 0.02,
  width = 0.002  // of the slit; 0 makes a crack with doubled nodes, by the Crack plugin
];
// The slit's short ends must not draw small cells to them: the cloud should be even.
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;

// Rectangle r, about the plate's centre, has the loop r and the lines 10 r + 1 to 10 r + 4.
Macro Outline
  Point(10 * r + 1) = {0.5 - a, 0.5 - b, 0};
  Point(10 * r + 2) = {0.5 + a, 0.5 - b, 0};
  Point(10 * r + 3) = {0.5 + a, 0.5 + b, 0};
  Point(10 * r + 4) = {0.5 - a, 0.5 + b, 0};
  For i In {1:4}
    Line(10 * r + i) = {10 * r + i, 10 * r + i % 4 + 1};
  EndFor
  Curve Loop(r) = {10 * r + 1:10 * r + 4};
Return

r = 1; a = 0.5; b = 0.5; Call Outline;
r = 2; a = 0.4; b = 0.16; Call Outline;
Plane Surface(2) = {1, 2};
If (width > 0)
  r = 3; a = 0.25; b = width / 2; Call Outline;
  Plane Surface(1) = {2, 3};
  Physical Curve("crack", 14) = {31:34};
Else
  Point(31) = {0.25, 0.5, 0};
  Point(32) = {0.75, 0.5, 0};
  Line(31) = {31, 32};
  Plane Surface(1) = {2};
  Curve{31} In Surface{1};
  Physical Curve("crack", 14) = {31};
EndIf

Physical Surface("nonlocal_patch", 1) = {1};
Physical Surface("plate", 2) = {2};
Physical Curve("bottom", 11) = {11};
Physical Curve("top", 12) = {13};
Physical Curve("sides", 13) = {12, 14};

If (width == 0)
  Mesh 2;
  Plugin(Crack).Dimension = 1;
  Plugin(Crack).PhysicalGroup = 14;
  Plugin(Crack).Run;
  Mesh.MeshOnlyEmpty = 1;  // or gmsh -2 would mesh again, and close the crack
EndIf
