// Package chart draws lines on logarithmic axes, as SVG. It stands in for gonum/plot, which would add
// megabytes of fonts to the strata command, and parse them at every start.
package chart

import (
	"bytes"
	"fmt"
	"html"
	"math"

	"github.com/dustin/go-humanize"
)

// A Chart has powers of 2 along the bottom, powers of 10 up the side, and a legend.
type Chart struct {
	Title, XLabel, YLabel string
	Lines                 []Line
}

// A Line joins points, and has a name and perhaps a note in the legend.
type Line struct {
	Name, Note string
	Points     []Point
}

// A Point below 1 is drawn at 1.
type Point struct{ X, Y float64 }

// The picture's size, and the edges of its plotting area, in pixels.
const (
	width, height = 840, 480
	left, right   = 104, 620
	top, bottom   = 48, 420
)

// The colours are Okabe and Ito's, which colour-blind readers can tell apart. The markers are hollow and
// differ in shape, so that lines that coincide both show.
var styles = []struct{ colour, marker string }{
	{"#d55e00", "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0"},
	{"#009e73", "m-4-4h8v8h-8z"},
	{"#e69f00", "m0-5 4.5 8h-9z"},
	{"#cc79a7", "m0-5.5 5.5 5.5-5.5 5.5-5.5-5.5z"},
	{"#0072b2", "m-4-4 8 8m0-8-8 8"},
}

// An axis maps the powers lo..hi of a base to the pixels from..to.
type axis struct{ base, lo, hi, from, to float64 }

func (a axis) log(value float64) float64 { return math.Log2(max(value, 1)) / math.Log2(a.base) }

func (a axis) pixel(value float64) float64 {
	return a.from + (a.to-a.from)*(a.log(value)-a.lo)/(a.hi-a.lo)
}

// fit makes the axis span whole powers, and some, around a coordinate of all points.
func (a axis) fit(lines []Line, coordinate func(Point) float64) axis {
	a.lo = math.Inf(1)
	for _, line := range lines {
		for _, p := range line.Points {
			power := a.log(coordinate(p))
			a.lo, a.hi = min(a.lo, math.Floor(power)), max(a.hi, math.Ceil(power))
		}
	}
	a.lo = min(a.lo, max(a.hi-1, 0))
	a.hi = max(a.hi, a.lo+1)
	return a
}

// ticks yields at most ten powers, by pixel and label.
func (a axis) ticks(yield func(float64, string) bool) {
	for power, step := a.lo, math.Ceil((a.hi-a.lo+1)/10); power <= a.hi; power += step {
		if value := math.Pow(a.base, power); !yield(a.pixel(value), humanize.Commaf(value)) {
			return
		}
	}
}

type canvas struct{ bytes.Buffer }

func (c *canvas) path(colour string, stroke float64, data string, args ...any) {
	fmt.Fprintf(c, `<path d="%s" fill="none" stroke="%s" stroke-width="%g"/>`+"\n", fmt.Sprintf(data, args...), colour, stroke)
}

func (c *canvas) text(x, y float64, attributes, text string) {
	fmt.Fprintf(c, `<text x="%.1f" y="%.1f" %s>%s</text>`+"\n", x, y, attributes, html.EscapeString(text))
}

// SVG returns the picture.
func (c Chart) SVG() []byte {
	const centred = `text-anchor="middle"`
	x := axis{base: 2, from: left, to: right}.fit(c.Lines, func(p Point) float64 { return p.X })
	y := axis{base: 10, from: bottom, to: top}.fit(c.Lines, func(p Point) float64 { return p.Y })
	out := new(canvas)
	fmt.Fprintf(out, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="13" fill="#222">
<title>%s</title>
<rect width="100%%" height="100%%" fill="white"/>
`, width, height, html.EscapeString(c.Title))
	out.text((left+right)/2, top-20, centred+` font-size="16"`, c.Title)
	out.text((left+right)/2, bottom+44, centred, c.XLabel)
	out.text(-(top+bottom)/2, 20, centred+` transform="rotate(-90)"`, c.YLabel)
	for at, label := range x.ticks {
		out.path("#ddd", 1, "M%.1f %dV%d", at, top, bottom)
		out.text(at, bottom+22, centred, label)
	}
	for at, label := range y.ticks {
		out.path("#ddd", 1, "M%d %.1fH%d", left, at, right)
		out.text(left-10, at+4, `text-anchor="end" font-size="12"`, label)
	}
	out.path("#222", 1, "M%d %dV%dH%d", left, top, bottom, right)
	legend := float64(top + 8)
	for i, line := range c.Lines {
		style := styles[i%len(styles)]
		course, markers := fmt.Sprintf("M%d %gh28", right+20, legend), fmt.Sprintf("M%d %g%s", right+34, legend, style.marker)
		for k, p := range line.Points {
			at := fmt.Sprintf("%.1f %.1f", x.pixel(p.X), y.pixel(p.Y))
			course, markers = course+[...]string{"M", "L"}[min(k, 1)]+at, markers+"M"+at+style.marker
		}
		out.path(style.colour, 1.6, "%s", course+markers)
		if out.text(right+56, legend+4, `text-anchor="start"`, line.Name); line.Note != "" {
			legend += 16
			out.text(right+56, legend+4, `font-size="11" fill="#666"`, line.Note)
		}
		legend += 24
	}
	out.WriteString("</svg>\n")
	return out.Bytes()
}
