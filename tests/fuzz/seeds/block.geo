Point(1) = {0, 0, 0};
Extrude {1, 0, 0} { Point{1}; Layers{2}; }
Extrude {0, 1, 0} { Curve{1}; Layers{1}; Recombine; }
Extrude {0, 0, 1} { Surface{5}; Layers{1}; Recombine; }
Physical Volume("rock") = {1};
Physical Surface("base") = {5};
