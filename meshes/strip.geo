// The nonlocal square [0,1]^2, in a collar on three sides, joined to the local square [1,2]x[0,1].
// The vertices form a lattice, and all its squares are cut along the same diagonal.
//   gmsh -2 -setnumber h 0.05 strip.geo -o strip.msh
DefineConstant[
  h = 0.1,           // rounded so that 1/h is whole
  collar_cells = 4,  // the collar's width, in cells
  alone = 0          // 1: no local square, and the side x = 1 is named robin
];
n = Round(1 / h);
w = collar_cells / n;
xs[] = {-w, 0, 1, 2};
ys[] = {-w, 0, 1, 1 + w};
nx[] = {collar_cells, n, n};
ny[] = {collar_cells, n, collar_cells};

// Block (i, j) has the lower left point k = 1 + i + 4 j; line k runs right from it, 100 + k up.
For j In {0:3}
  For i In {0:3}
    Point(1 + i + 4 * j) = {xs[i], ys[j], 0};
  EndFor
EndFor
For j In {0:3}
  For i In {0:3}
    k = 1 + i + 4 * j;
    If (i < 3)
      Line(k) = {k, k + 1};
      Transfinite Curve{k} = nx[i] + 1;
    EndIf
    If (j < 3)
      Line(100 + k) = {k, k + 4};
      Transfinite Curve{100 + k} = ny[j] + 1;
    EndIf
  EndFor
EndFor
blocks[] = {1, 2, 5, 6, 7, 9, 10};
For b In {0:#blocks[] - 1}
  k = blocks[b];
  Curve Loop(k) = {k, 101 + k, -(k + 4), -(100 + k)};
  Plane Surface(k) = {k};
  Transfinite Surface{k} = {k, k + 1, k + 5, k + 4} Right;
EndFor

Physical Surface("nonlocal", 1) = {6};
Physical Surface("collar", 3) = {1, 2, 5, 9, 10};
If (alone)
  Physical Curve("robin", 12) = {107};
Else
  Physical Surface("local", 2) = {7};
  Physical Curve("outer", 11) = {7, 108, 11};
EndIf
