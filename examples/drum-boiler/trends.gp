# Plays the drill twice, and draws its trends: gnuplot trends.gp >trends.png
set terminal pngcairo size 1100,620 font "sans,11"
set datafile separator comma
set table $alone separator comma
plot "< ./drill.py" skip 1 using ($1 / 60):2:3:4:5:6 with table
set table $operated separator comma
plot "< ./drill.py --operator" skip 1 using ($1 / 60):2:3:4:5:6 with table
unset table
stats $alone using ($6 > 0 ? $1 : NaN) name "trip" nooutput

set multiplot layout 2,2 margins 0.075,0.985,0.09,0.93 spacing 0.05,0.06
set grid
set xrange [0:10]
set xtics 1
set style data lines
set linetype 1 linecolor "#d55e00" linewidth 2
set linetype 2 linecolor "#0072b2" linewidth 2
set linetype 3 linecolor "#555555" linewidth 2
set linetype 4 linecolor "#009e73" linewidth 2

set yrange [-280:140]
set key bottom left at graph 0.02,0.1 reverse Left
set arrow 1 from graph 0, first -250 to graph 1, first -250 nohead dashtype 2
set label 1 "the transmitter sticks" at 1.1,95
set label 2 "trip" at trip_min,-250 point pointtype 7 offset 0.5,0.8
set title "Nobody acts"
set ylabel "level, mm"
plot $alone using 1:2 title "transmitter", "" using 1:3 title "gauge glass"
unset label 2
unset ylabel
set title "The operator takes over"
plot $operated using 1:2 title "transmitter", "" using 1:3 title "gauge glass"

unset arrow
unset label
unset title
set yrange [55:95]
set key top right at graph 0.98,0.98
set xlabel "minutes"
set ylabel "flow, kg/s"
plot $alone using 1:($6 > 0 ? NaN : $4) linetype 3 title "steam", "" using 1:($6 > 0 ? NaN : $5) linetype 4 title "feed"
unset ylabel
plot $operated using 1:4 linetype 3 title "steam", "" using 1:5 linetype 4 title "feed"
