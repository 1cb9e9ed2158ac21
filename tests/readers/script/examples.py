"""Scripts, and the responses to expect at one frequency."""

import numpy as np

S = 0.3j
LAG = 2 / (5 * S + 1)
SS = "A = [-1 1; 0 -2]; B = [1 2; 0 1]; C = [1 0; 3 1]; P = ss(A, B, C, 0);"
P = np.array([[1, 0], [3, 1]]) @ np.linalg.solve([[S + 1, -1], [0, S + 2]], [[1, 2], [0, 1]])
COLUMN = """\
%% A column, with time in minutes
clc, clear all; close all
s = tf('s'); θ = [1 3; 7 3];
g11 = tf(12.8, [16.7 1], 'InputDelay', θ(1));  % it's "reflux" (to the top
G = [g11, zpk([], -1/21, -18.9/21, 'ioDelay', θ(1, end))
     6.6*exp(-θ(2,1)*s)/(10.9*s + 1) ...
     -19.4*exp(-3*s)/(14.4*s+1)];
Gd = tf({3.8; 4.9}, {[14.9 1]; [13.2 1]});
Gd.ioDelay = [8.1; 3.4];
G.InputName = {'reflux', 'steam'}; set(G, 'TimeUnit', 'minutes')
for k = 1:2, subplot(2, 1, k); step(G(k, :)); title('y''s step'); end
hold on
"""
