package server

import (
	"io"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/diagram/model"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/storage/graph"
	"github.com/strata-dd/strata/transform/compile"
	"github.com/strata-dd/strata/transform/exchange"
)

func TestQueries(t *testing.T) {
	s := newSite(t, Config{})
	for question, answer := range map[string]string{
		`count`:                                                   `{"count":"5"}`,
		`count {"given":[1,-4,"Sun roof"]}`:                       `{"count":"0"}`,
		`count {"given":["-Engine","Sun roof"]}`:                  `{"count":"2"}`,
		`count {"project":["Engine",3]}`:                          `{"count":"3"}`,
		`count {"project":[]}`:                                    `{"count":"1"}`,
		"count \ufeff{}":                                          `{"count":"5"}`,
		`count {"cases":[]}`:                                      `{"count":[]}`,
		`count {"given":[3],"cases":[[],[1],[-3]]}`:               `{"count":["3","2","0"]}`,
		`wmc {"weights":{"Engine":0.9}}`:                          `{"wmc":"2.1"}`,
		`wmc {"weights":{"1":"1/3","-Engine":2},"exact":true}`:    `{"wmc":"20/3"}`,
		`wmc {"vectors":[{"1":1},{"1":0},{"4":"1e-400","-4":1}]}`: `{"wmc":["2","3","5e-400"]}`,
		`gradient {"weights":{"1":0.9},"given":[2]}`:              `{"wmc":"1.1","gradient":[{"variable":1,"negative":"2","positive":"1","name":"Engine"},`,
		`marginals`:                                          `{"marginals":[{"variable":1,"probability":0.4,"status":"optional","name":"Engine"},`,
		`marginals {"given":[-3],"exact":true}`:              `"status":"dead","name":"Engine"},{"variable":2,"probability":0.5,"fraction":"1/2",`,
		`mpe {"weights":{"1":0.9},"given":[2]}`:              `{"model":[1,2,3,4],"weight":"0.9"}`,
		`sample {"n":2,"given":[1,2],"seed":-1}`:             `{"models":[[1,2,3,4],[1,2,3,4]]}`,
		`models {"given":[1,-2],"project":[2],"names":true}`: `{"models":[[{"literal":-2,"name":"Sun roof"}]]}`,
		`models {"limit":0}`:                                 `{"models":[],"more":true}`,
		`models {"limit":1,"given":[1,2]}`:                   `{"models":[[1,2,3,4]]}`,
		`eval {"given":[1,2,3,4]}`:                           `{"value":true}`,
		`eval {"given":[4],"cases":[[1,-3],[-1,2]]}`:         `{"value":[false,true]}`,
		`explain {"given":[-1,4,3],"literal":"Sun roof"}`:    `{"given":[-1,3]}`,
		`explain {"given":[1],"literal":4}`:                  `{"given":[]}`,
	} {
		s.expect(s.request("POST /v1/diagrams/car/"+question), http.StatusOK, answer)
	}
}

func TestBadRequestsGetTheirCause(t *testing.T) {
	s := newSite(t, Config{})
	for question, cause := range map[string]string{
		`count {"given":[5]}`:                    "given: the literal 5 is outside the 4 variables of car",
		`count {"given":[0]}`:                    "0 is no literal",
		`count {"given":[1.5]}`:                  "1.5 is no literal",
		`count {"given":[null]}`:                 "null is no literal",
		`count {"given":[-2147483648]}`:          "outside",
		`count {"given":["Sunroof"]}`:            `did you mean "Sun roof"`,
		`count {"given":1}`:                      `"given" needs an array`,
		`count {"gievn":[1]}`:                    `unknown field "gievn"`,
		`count {"weights":{}}`:                   `unknown field "weights"`,
		`count {"given":[1]`:                     "unexpected EOF",
		`count {} {}`:                            "more after",
		"count \xff\xfe{\x00}\x00":               "not in UTF-8",
		`count?given=1`:                          "unknown query parameter",
		`count []`:                               "must be an object",
		`count {"project":[-1]}`:                 "negative literal",
		`count {"cases":[[1],[9]]}`:              "case 2: the literal 9",
		`wmc {"weights":{"2":1,"1":"1/0"}}`:      `weights: "1": `,
		`wmc {"weights":{"1":"1e999999999"}}`:    "exponent",
		`wmc {"weights":{"1":"1 0"}}`:            "no weight",
		`wmc {"weights":{"Motor":1}}`:            "Motor",
		`wmc {"vectors":[],"cases":[]}`:          "cannot go with",
		`marginals {"given":[-4]}`:               "no model with the given literals",
		`sample {"n":-1}`:                        "n: -1 is outside",
		`sample {"n":1000000}`:                   "ask for less",
		`sample {"weights":{"1":-1,"-1":1}}`:     "negative",
		`eval {"given":[4]}`:                     "leaves the value open",
		`explain {"given":[2],"literal":1}`:      "do not force",
		`explain {"given":[2],"literal":"None"}`: "literal: no variable",
		`explain`:                                "literal",
	} {
		s.expect(s.request("POST /v1/diagrams/car/"+question), http.StatusUnprocessableEntity, cause)
	}
	for _, line := range []string{"POST /v1/diagrams/van/count", "GET /v1/diagrams/van", "GET /v1/diagrams/van/bundle", "GET /v1/diagrams/van/variables",
		"GET /v1/diagrams/page%2Findex.html/levels", "GET /v1/nodes/" + strings.Repeat("ab", 16)} {
		s.expect(s.request(line), http.StatusNotFound, "unknown")
	}
	s.expect(s.request("DELETE /v1/diagrams/car"), http.StatusMethodNotAllowed, "")
	large := s.request("POST /v1/diagrams/car/count " + strings.Repeat(" ", int(s.maxBody)+1))
	s.expect(large, http.StatusRequestEntityTooLarge, "limit")
	large.ContentLength, large.Body = -1, io.NopCloser(strings.NewReader(strings.Repeat(" ", int(s.maxBody)+1)))
	s.expect(large, http.StatusRequestEntityTooLarge, "limit")
	await(func() bool { return s.requests.Load() == 0 && s.messages.Load() == 0 })
}

func TestCatalog(t *testing.T) {
	s := newSite(t, Config{})
	hash := s.compile("a/b c", car, compile.Options{OBDD: true, Order: diagram.NaturalOrder(4)}).Hash.String()
	if list := decode[listing](s, "GET /v1/diagrams").Diagrams; len(list) != 2 || list[1].Hash != hash || list[1].Names[0] != "a/b c" {
		t.Errorf("the list is %+v", list)
	}
	info := decode[infoAnswer](s, "GET /v1/diagrams/a%2Fb%20c")
	root := decode[nodeAnswer](s, "GET /v1/nodes/"+info.Root)
	if info.Kind != "obdd" || root.Label != "decision 1" || root.Variable != 1 || len(root.Children) != 2 {
		t.Fatalf("%+v has the root %+v", info, root)
	}
	for line, answer := range map[string]string{
		"GET /v1/diagrams/car/variables":                      `{"variable":2,"name":"Sun roof"}`,
		"GET /v1/diagrams/" + hash[:8] + "/levels":            `{"by":"order","levels":4,"width":1,"nodes":[1,1,2,1]}`,
		"GET /v1/diagrams/" + root.Children[1] + "/variables": `{"variables":[{"variable":3},{"variable":4}]}`,
		"POST /v1/diagrams/" + root.Children[1] + "/count":    `{"count":"1"}`,
		"GET /v1/jobs":      `{"jobs":[]}`,
		"GET /openapi.json": `"/v1/diagrams/{ref}/marginals"`,
	} {
		s.expect(s.request(line), http.StatusOK, answer)
	}

	must(exchange.ImportFrom(t.Context(), s.writer, strings.NewReader("nnf 4 3 2\nL 1\nL 2\nA 2 0 1\nO 0 1 2\n"), "circuit.nnf", exchange.ImportOptions{Name: "circuit"}))
	for _, ref := range []string{"car", "circuit"} {
		nodes := decode[infoAnswer](s, "GET /v1/diagrams/"+ref).Nodes
		for _, n := range decode[Levels](s, "GET /v1/diagrams/"+ref+"/levels").Nodes {
			nodes -= n
		}
		if nodes != 0 {
			t.Errorf("the levels of %s miss %d nodes", ref, nodes)
		}
	}

	_, bundle := send(s.request("GET /v1/diagrams/a%2Fb%20c/bundle"))
	other := must(storage.Open(t.TempDir(), storage.Options{}))
	must(exchange.ImportFrom(t.Context(), other, strings.NewReader(bundle), "car.bundle", exchange.ImportOptions{}))
	must(other.Info(t.Context(), hash))
}

func TestEliminatedVariablesAreAnswered(t *testing.T) {
	s := newSite(t, Config{})
	s.compile("and", "p cnf 3 3\n-3 1 0\n-3 2 0\n3 -1 -2 0\n", compile.Options{Eliminate: true})
	s.expect(s.request("GET /v1/diagrams/and"), http.StatusOK, `"projection":{"shown":[1,2],"eliminated":true}`)
	s.expect(s.request("GET /v1/diagrams/and/variables"), http.StatusOK, `{"variable":3}`)
	s.expect(s.request(`POST /v1/diagrams/and/count {"given":[-3]}`), http.StatusOK, `"3"`)
	s.expect(s.request("POST /v1/diagrams/and/marginals"), http.StatusOK, `{"variable":3,"probability":0.25,`)
}

func TestChangesToTheStoreShowAtOnce(t *testing.T) {
	s := newSite(t, Config{})
	count := func(status int, text string) {
		t.Helper()
		s.expect(s.request(`POST /v1/diagrams/car/count {"given":["Engine"]}`), status, text)
	}
	count(http.StatusOK, `"2"`)
	opened := s.shelf.entries["car"]
	s.compile("van", "p cnf 2 0\n", compile.Options{})
	s.expect(s.request("GET /v1/diagrams"), http.StatusOK, "van")
	if count(http.StatusOK, `"2"`); s.shelf.entries["car"] != opened {
		t.Error("another diagram's commit closed this one")
	}
	s.compile("car", strings.NewReplacer("Engine", "Gearbox", "Gearbox", "Engine").Replace(car), compile.Options{})
	count(http.StatusOK, `"3"`)
	s.compile("car", "c 1 Engine\np cnf 4 0\n", compile.Options{})
	count(http.StatusOK, `"8"`)
	must(s.writer.Remove(t.Context(), "car"))
	must(s.writer.GC(t.Context(), storage.GCOptions{}))
	count(http.StatusNotFound, "unknown")
	s.expect(s.request("POST /v1/diagrams/van/count"), http.StatusOK, `"4"`)
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestAStalledDownloadHoldsNothingUp(t *testing.T) {
	s := newSite(t, Config{})
	var bundle strings.Builder
	meanwhile := sync.OnceFunc(func() {
		s.compile("van", "p cnf 2 0\n", compile.Options{})
		must(s.writer.Remove(t.Context(), "car"))
		must(s.writer.GC(t.Context(), storage.GCOptions{}))
		s.expect(s.request("POST /v1/diagrams/van/count"), http.StatusOK, `"4"`)
	})
	if err := s.export(t.Context(), writerFunc(func(p []byte) (int, error) { meanwhile(); return bundle.Write(p) }), "car"); err != nil {
		t.Fatal(err)
	}
	must(exchange.ImportFrom(t.Context(), s.writer, strings.NewReader(bundle.String()), "car.bundle", exchange.ImportOptions{}))
	s.expect(s.request("POST /v1/diagrams/car/count"), http.StatusOK, `"5"`)
}

func TestRunningJobsAreListed(t *testing.T) {
	s := newSite(t, Config{})
	must(s.writer.Make(t.Context(), storage.Recipe{Op: "test", Summary: "a constant"}, func(w *storage.Work) *graph.Graph {
		s.expect(s.request("GET /v1/jobs"), http.StatusOK, `"state":"running","summary":"a constant"`)
		return graph.New(w.Job, graph.NewNodes(w.Job), graph.True, diagram.Frame{Family: diagram.NNF}, diagram.Traits{})
	}))
}

func TestReasonsAreMinimal(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		candidates, causes := make([]diagram.Lit, 1+rng.IntN(20)), make([][]diagram.Lit, 1+rng.IntN(3))
		for i := range candidates {
			candidates[i] = diagram.Lit(i + 1)
		}
		for i := range causes {
			for range 1 + rng.IntN(4) {
				causes[i] = append(causes[i], candidates[rng.IntN(len(candidates))])
			}
		}
		suffices := func(set []diagram.Lit) bool {
			return slices.ContainsFunc(causes, func(cause []diagram.Lit) bool {
				return !slices.ContainsFunc(cause, func(l diagram.Lit) bool { return !slices.Contains(set, l) })
			})
		}
		reason := minimal(nil, candidates, suffices)
		for i := range max(len(reason), 1) {
			if !suffices(reason) || suffices(slices.Delete(slices.Clone(reason), i, i+1)) {
				t.Fatalf("%v is no minimal reason among %v", reason, causes)
			}
		}
	}
}

func TestNetworksAnswerByWholeVariables(t *testing.T) {
	s := newSite(t, Config{})
	network := func(prior string) string {
		text := "network n {} variable rain { type discrete [2] { yes, no }; } variable lawn { type discrete [2] { wet, dry }; }" +
			"probability (rain) { table " + prior + "; } probability (lawn | rain) { (yes) 0.9, 0.1; (no) 0.2, 0.8; }"
		m := must(model.Read(strings.NewReader(text), "n.bif", model.Options{}))
		return "POST /v1/diagrams/" + must(compile.Model(t.Context(), s.writer, m, compile.Options{}))[0].Ref()
	}
	dry, rainy := network("0.25, 0.75"), network("0.75, 0.25")
	s.expect(s.request(dry+`/wmc {"given":["lawn=wet"]}`), http.StatusOK, `"0.375"`)
	s.expect(s.request(rainy+`/wmc {"given":["lawn=wet"]}`), http.StatusOK, `"0.725"`)
	s.expect(s.request(dry+`/mpe {"states":true}`), http.StatusOK, `"model":{"lawn":"dry","rain":"no"}`)
	s.expect(s.request(dry+`/models {"project":["rain"],"given":["rain=no"],"states":true}`), http.StatusOK, `[{"rain":"no"}]`)
	s.expect(s.request(dry+`/eval {"given":["rain=no","lawn=wet"]}`), http.StatusOK, `true`)
	s.expect(s.request(dry+`/count {"given":["rain"]}`), http.StatusUnprocessableEntity, "whole variable")
	s.expect(s.request(`POST /v1/diagrams/car/models {"states":true}`), http.StatusUnprocessableEntity, "no network")
}

func TestAHashAnswersWhatItsModelsAgreeOn(t *testing.T) {
	s := newSite(t, Config{})
	hash := "POST /v1/diagrams/" + s.compile("car", car, compile.Options{}).Ref()
	s.expect(s.request(hash+`/count {"given":["Engine"]}`), http.StatusOK, `"2"`)
	s.compile("other", strings.NewReplacer("Engine", "Radio", "Radio", "Engine").Replace(car), compile.Options{})
	s.expect(s.request(hash+`/count {"given":["Engine"]}`), http.StatusUnprocessableEntity, "(car, other)")
	s.expect(s.request(hash+`/marginals`), http.StatusUnprocessableEntity, "(car, other)")
	s.expect(s.request(hash+`/count {"given":["Gearbox"]}`), http.StatusOK, `"3"`)
}
