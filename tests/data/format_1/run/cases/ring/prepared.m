function mpc = prepared_case
% cascaderisk case format: 1
% cascaderisk source: the PYPOWER case
% cascaderisk note: a stored note
mpc.version = '2';
mpc.baseMVA = 100.0;
mpc.bus = [
	1	3	0	0	0	0	1	1	0	230	1	1.1	0.9;
	2	1	90	0	0	0	1	1	0	230	1	1.1	0.9;
	3	1	0	0	0	0	1	1	0	230	1	1.1	0.9;
	4	1	60	0	0	0	1	1	0	230	1	1.1	0.9;
];
mpc.gen = [
	1	100	0	99	-99	1	100	1	200	0	0	0	0	0	0	0	0	0	0	0	0;
	3	50	0	99	-99	1	100	1	200	0	0	0	0	0	0	0	0	0	0	0	0;
];
mpc.branch = [
	1	2	0	0.1	0	80	80	80	0	0	1	-360	360;
	2	3	0	0.2	0	80	80	80	0	0	1	-360	360;
	3	4	0	0.1	0	80	80	80	0	0	1	-360	360;
	4	1	0	0.2	0	80	80	80	0	0	1	-360	360;
	1	3	0	0.3	0	80	80	80	0	0	1	-360	360;
];
mpc.gencost = [
	2	0	0	2	10	0;
	2	0	0	2	20	0;
];
