package combine

// An Op is a Boolean operator, as a truth table: bit 2f+g is its value on f and g.
type Op uint8

// The usual operators. Diff is f ∧ ¬g.
const (
	And     Op = 0b1000
	Or      Op = 0b1110
	Xor     Op = 0b0110
	Iff     Op = 0b1001
	Implies Op = 0b1011
	Diff    Op = 0b0100
)
