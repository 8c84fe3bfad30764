// A synthetic site of three layers that dip eastwards by 0.3 degrees, in metres.
// This is the source of layers.msh: gmsh -3 layers.geo
x[] = {0, 900, 2000, 2000, 1100, 0};
y[] = {100, 0, 200, 1100, 1300, 1000};
For k In {0 : 5}
  Point(k + 1) = {x[k], y[k], 50 - x[k] * Tan(0.3 * Pi / 180), 400};
EndFor
For k In {1 : 6}
  Line(k) = {k, k % 6 + 1};
EndFor
Curve Loop(1) = {1 : 6};
Plane Surface(1) = {1};

gravel[] = Extrude {0, 0, 20} { Surface{1}; Layers{3}; Recombine; };
clay[] = Extrude {0, 0, 8} { Surface{gravel[0]}; Layers{3}; Recombine; };
sand[] = Extrude {0, 0, 15} { Surface{clay[0]}; Layers{3}; Recombine; };

Physical Volume("gravel") = {gravel[1]};
Physical Volume("clay") = {clay[1]};
Physical Volume("sand") = {sand[1]};
Physical Surface("upstream") = {gravel[7]};
Physical Surface("river") = {sand[4]};
