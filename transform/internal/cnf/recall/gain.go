package recall

import "math/bits"

// Gains say whether splitting and remembering pay, by the logarithm of a component's size. Where models are
// isolated they do not, and take longer than finding them.
type Gains [4 * 32]Gain

// A Gain weighs the work of splitting against what that has saved, by a component found in the cache or by
// smaller components.
type Gain struct {
	asked            int
	spent, saved     int64
	typical, counted int64
}

// Of returns the gain for components of so many variables. There are four to each doubling.
func (g *Gains) Of(variables int) *Gain {
	shift := max(bits.Len(uint(variables))-3, 0)
	return &g[4*shift+variables>>shift]
}

// WorthTrying says whether to split the next component.
func (g *Gain) WorthTrying() bool {
	const trial, rarely = 256, 16
	if g.asked++; g.asked%(4*trial) == 0 {
		g.spent, g.saved = g.spent/2, g.saved/2
	}
	return g.asked < trial || g.asked%rarely == 0 || g.spent <= 2*g.saved
}

// Spend notes the work of splitting one.
func (g *Gain) Spend(work int64) { g.spent += work }

// Win notes that this has spared the counting of one.
func (g *Gain) Win() { g.saved += g.typical }

// Counted notes the work of counting one.
func (g *Gain) Counted(work int64) {
	g.counted = min(g.counted+1, 32)
	g.typical += (work - g.typical) / g.counted
}

// Typical returns what that has been lately, or very much if there has been none.
func (g *Gain) Typical() int64 {
	if g.counted == 0 {
		return 1 << 24
	}
	return g.typical
}
