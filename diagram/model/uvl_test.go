package model_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/strata-dd/strata/diagram/internal/fixture"
	"github.com/strata-dd/strata/diagram/model"
)

const lunchUVL = `features
 Lunch {cost 1}
  optional
   Food
    optional
     soup {cost 2.5, note 'hot'}
     pie {cost 4, extra {cost 100}}
   coupon {cost -1.5}
constraints
 `

func TestArithmetic(t *testing.T) {
	type prices struct{ soup, pie, coupon float64 }
	for constraint, want := range map[string]func(prices) bool{
		"sum(cost) < 6":                         func(p prices) bool { return 1+p.soup+p.pie+p.coupon < 6 },
		"6 >= sum(cost)":                        func(p prices) bool { return 1+p.soup+p.pie+p.coupon <= 6 },
		"sum(cost, Food) == 2.5":                func(p prices) bool { return p.soup+p.pie == 2.5 },
		"sum(Food, cost) != 4":                  func(p prices) bool { return p.soup+p.pie != 4 },
		"avg(cost, Food) <= 3.25":               func(p prices) bool { return p.soup != 0 || p.pie == 0 },
		"soup.cost * pie.cost - 2 * .5 > 8":     func(p prices) bool { return p.soup*p.pie > 9 },
		"(pie.cost + 2) / coupon.cost < -2":     func(p prices) bool { return p.coupon != 0 && (p.pie+2)/p.coupon < -2 },
		"pie.cost / soup.cost != 7":             func(p prices) bool { return p.soup != 0 },
		"!(sum(cost)) > 2 & (pie | 1 - 2 < -3)": func(p prices) bool { return 1+p.soup+p.pie+p.coupon <= 2 && p.pie != 0 },
		"0.1 + 0.2 == 0.3":                      func(prices) bool { return true },
	} {
		t.Run(constraint, func(t *testing.T) {
			means(t, read(t, lunchUVL+constraint), "Lunch,Food,soup,pie,coupon", func(is values) bool {
				p := prices{2.5 * float64(count(is, "soup")), 4 * float64(count(is, "pie")), -1.5 * float64(count(is, "coupon"))}
				return is("Lunch") && (is("Food") || !is("soup") && !is("pie")) && want(p)
			})
		})
	}
}

func TestRandomSums(t *testing.T) {
	rng, names := rand.New(rand.NewPCG(2, 3)), strings.Split("abcdefg", "")
	for range 60 {
		bound, comparison := rng.IntN(30)-8, rng.IntN(6)
		text := fmt.Sprintf("features\n r {constraint sum(w) %s %d}\n  optional\n", []string{"<", "<=", "==", "!=", ">=", ">"}[comparison], bound)
		weights := make([]int, len(names))
		for i, name := range names {
			weights[i] = rng.IntN(16) - 5
			text += fmt.Sprintf("   %s {w %d}\n", name, weights[i])
		}
		means(t, read(t, text), "r,a,b,c,d,e,f,g", func(is values) bool {
			sum := 0
			for i, name := range names {
				sum += weights[i] * count(is, name)
			}
			return is("r") && []bool{sum < bound, sum <= bound, sum == bound, sum != bound, sum >= bound, sum > bound}[comparison]
		})
	}
}

func TestTypedFeatures(t *testing.T) {
	m := read(t, "features\n r\n  optional\n   Integer n\n   String \"s\"\n   Real\nconstraints\n n => s")
	means(t, m, "r,n,s,Real", func(is values) bool { return is("r") && (!is("n") || is("s")) })
	noted(t, m, "only the presence of a typed feature counts")
}

func TestWideBlanks(t *testing.T) {
	text := lunchUVL + "soup => sum(cost) < 4"
	if m := read(t, strings.NewReplacer("\n ", "\n\u00a0", " => ", "\u00a0=>\u3000").Replace(text)); !reflect.DeepEqual(m, read(t, text)) {
		t.Error(m)
	}
	if m := read(t, "features\n 温\u3000度"); m.Names[1] != "温\u3000度" {
		t.Error(m.Names)
	}
}

func TestConstraintsOfImports(t *testing.T) {
	const part = "features\n P\n  optional\n   a {w 2}\nconstraints\n "
	for _, c := range []struct {
		group, constraint string
		notes             []string
	}{
		{"optional", "a", []string{`part.uvl:6: this constraint holds even where the import "part" is not selected`}},
		{"optional", "a.w > 1", []string{"forces a selection"}},
		{"optional", "P => a", nil},
		{"mandatory", "a", nil},
	} {
		m, err := inFolder(t, model.Options{}, "all.uvl", "imports\n part\nfeatures\n r\n  "+c.group+"\n   part.P", "part.uvl", part+c.constraint)
		if err != nil {
			t.Fatal(err)
		}
		noted(t, m, c.notes...)
		means(t, m, "r,part.P,part.a", func(is values) bool {
			return is("r") && is("part.P") == is("part.a") && (is("part.a") || c.constraint == "P => a")
		})
	}
	_, err := inFolder(t, model.Options{}, "all.uvl", "imports\n part\nfeatures\n r\n  or\n   part.P", "part.uvl", part+"a.v > 1")
	fixture.Refused(t, err, `part.uvl:6: the feature "part.a" has no attribute "v"`)
}

func TestFaultsOfUVL(t *testing.T) {
	const typed = "features\n Integer n\nconstraints\n "
	refused(t, map[string]string{
		lunchUVL + "soup -> pie":          `in:10: UVL has no operator "->"; write "=>"`,
		lunchUVL + "(soup <-> pie)":       `write "<=>"`,
		lunchUVL + "soup && pie":          `write "&"`,
		lunchUVL + "soup OR pie":          `write "|"`,
		lunchUVL + "not soup":             `write "!"`,
		lunchUVL + "sum(cost) = 3":        `write "=="`,
		lunchUVL + "soup == pie":          "to compare features, write <=>",
		lunchUVL + "sum(costs) > 1":       `in:10: no feature has the attribute "costs"; did you mean "cost"?`,
		lunchUVL + "sum(cost, Drink) > 1": `the feature "Drink" is not defined`,
		lunchUVL + "soup.note == 'hot'":   "comparisons of strings are not read",
		lunchUVL + "floor(soup.cost) > 1": "the function floor is not read",
		lunchUVL + "sum(cost)":            "compared with nothing",
		lunchUVL + "(soup & pie) + 1 > 1": "expected a number, found a condition",
		lunchUVL + "sum(cost) < 1e30":     "too many digits",
		typed + "n > 3":                   `in:4: this constrains the value of the typed feature "n" (Integer)`,
		typed + "sum(n) > 3":              "the typed feature",
		"features\n r\n  optinal\n   a":   `did you mean "optional"?`,
		"features\n r\nconstraint\n r":    `did you mean "constraints"?`,
	})
}
