// The nonlocal square [-0.3,0.3]^2 in a collar 0.4 wide. The vertices form a lattice.
//   gmsh -2 -setnumber h 0.05 collared.geo -o collared.msh
DefineConstant[ h = 0.1 ];  // 0.2/h should be whole
at[] = {-0.7, -0.3, 0.3, 0.7};

// Block (i, j) has the lower left point k = 1 + i + 4 j; line k runs right from it, 100 + k up.
For k In {1:16}
  Point(k) = {at[(k - 1) % 4], at[Floor((k - 1) / 4)], 0};
EndFor
For j In {0:3}
  For i In {0:2}
    k = 1 + i + 4 * j;
    Line(k) = {k, k + 1};
    m = 1 + j + 4 * i;
    Line(100 + m) = {m, m + 4};
    Transfinite Curve{k, 100 + m} = Round((at[i + 1] - at[i]) / h) + 1;
  EndFor
EndFor
blocks[] = {1, 2, 3, 5, 6, 7, 9, 10, 11};
For b In {0:8}
  k = blocks[b];
  Curve Loop(k) = {k, 101 + k, -(k + 4), -(100 + k)};
  Plane Surface(k) = {k};
  Transfinite Surface{k} = {k, k + 1, k + 5, k + 4} Right;
EndFor

Physical Surface("nonlocal", 1) = {6};
Physical Surface("collar", 3) = {1, 2, 3, 5, 7, 9, 10, 11};
