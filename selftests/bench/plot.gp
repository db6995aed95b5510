# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# gnuplot -c plot.gp DATA OUTPUT svg|pngcairo
#
# Draws time against slaves, from the file that frame_bench writes.

set terminal @ARG3 size 760,460 font "sans,12" background "white"
set output ARG2
set title "One cycle of LRW, 1 + 1 byte a slave: medians, controller alone"
set logscale xy
set xlabel "Slaves"
set xrange [1:10000]
set yrange [10:1e7]
set ytics ("10 ns" 1e1, "100 ns" 1e2, "1 µs" 1e3, "10 µs" 1e4, "100 µs" 1e5, \
	"1 ms" 1e6, "10 ms" 1e7)
set grid linecolor "#d0d0d0" linetype 1
set key top left reverse Left
set key autotitle columnhead noenhanced
set style data linespoints

plot ARG1 using 1:6 title columnhead(5).", whole cycle" lc "#d55e00" lw 2 dt 2 pt 4 ps 0.7, \
	"" using 1:5 title columnhead(5).", frames" lc "#d55e00" lw 2 pt 5 ps 0.7, \
	"" using 1:4 title "softesc, whole cycle" lc "#0072b2" lw 2 dt 2 pt 6 ps 0.7, \
	"" using 1:3 title "softesc, frames" lc "#0072b2" lw 2 pt 7 ps 0.7, \
	"" using 1:2 title "the frames on a 1 Gbit/s wire" with lines lc "#505050" lw 2
