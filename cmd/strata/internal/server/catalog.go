package server

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
)

func (s *Server) addCatalog(api huma.API) {
	register(s, api, get("list", "diagrams", "List the stored diagrams, oldest first"), s.list)
	register(s, api, get("info", "diagrams/{ref}", "Describe a diagram"), s.info)
	register(s, api, get("variables", "diagrams/{ref}/variables", "List the variables that answers range over"), s.variables)
	register(s, api, get("levels", "diagrams/{ref}/levels", "Count the inner nodes by level"), s.levels)
	register(s, api, get("node", "nodes/{address}", "Fetch one node by its address"), s.node)
	register(s, api, get("jobs", "jobs", "List the unfinished jobs"), s.jobs)
	s.addBundle(api)
}

// A Description has the fields of `strata list --json`.
type Description struct {
	Hash      string    `json:"hash"`
	Root      string    `json:"root"`
	Kind      string    `json:"kind"`
	Variables int       `json:"variables"`
	Nodes     int64     `json:"nodes"`
	Size      int64     `json:"size"`
	Names     []string  `json:"names"`
	Traits    []string  `json:"traits"`
	Created   time.Time `json:"created"`
}

func (s *Server) describe(i diagram.Info) Description {
	return Description{i.Hash.String(), i.Root.String(), i.Kind(), i.Variables, i.Nodes(), i.Size(), append([]string{}, i.Names...), s.Traits(i), i.Created.UTC()}
}

// A listing is that of one version of the store, since the page asks for it again and again.
type listing struct {
	version  string
	Diagrams []Description `json:"diagrams"`
	Warning  string        `json:"warning,omitempty" doc:"Why some diagrams are missing."`
}

func (s *Server) list(ctx context.Context, _ *struct{}) (*listing, error) {
	version, err := s.store.Version()
	if err != nil {
		return nil, err
	}
	l := s.listing.Load()
	if l == nil || l.version != version {
		l = &listing{version: version, Diagrams: []Description{}}
		err := s.store.Each(ctx, func(info diagram.Info) { l.Diagrams = append(l.Diagrams, s.describe(info)) })
		if err != nil && (len(l.Diagrams) == 0 || ctx.Err() != nil) {
			return nil, err
		}
		slices.SortStableFunc(l.Diagrams, func(a, b Description) int { return a.Created.Compare(b.Created) })
		if err != nil {
			l.Warning = err.Error()
		} else {
			s.listing.Store(l)
		}
	}
	return l, accountOf(ctx).charge(textFactor * 400 * int64(len(l.Diagrams)))
}

// A Projection says that a diagram's nodes range over some variables only.
type Projection struct {
	Shown      []int32 `json:"shown"`
	Eliminated bool    `json:"eliminated" doc:"Queries answer for the others too, by further compiling."`
}

type infoAnswer struct {
	Description
	Projection *Projection `json:"projection,omitempty"`
	Order      []int32     `json:"order,omitempty"`
	Helpers    int         `json:"helpers,omitempty" doc:"How many of the variables, the last ones, no answer shows."`
	Weighted   bool        `json:"weighted,omitempty" doc:"The diagram has weights of its own."`
}

func (s *Server) info(ctx context.Context, in *Reference) (answer infoAnswer, _ error) {
	info, err := s.store.Info(ctx, in.Ref)
	if err != nil {
		return answer, err
	}
	answer.Description, answer.Order = s.describe(info), info.Order
	err = s.store.View(ctx, func(v *storage.View) {
		if legend, doubt := v.AgreedLegend(in.Ref); legend != nil {
			answer.Helpers, answer.Weighted = legend.Helpers, legend.Weights != nil || doubt != nil
		}
	})
	if err != nil {
		return answer, err
	}
	listed := len(info.Order)
	if p := info.Projection; p != nil {
		answer.Projection, listed = &Projection{append([]int32{}, p.Shown...), p.Eliminated()}, listed+len(p.Shown)
	}
	return answer, accountOf(ctx).charge(textFactor * 8 * int64(listed))
}

// A Variable is one that answers range over.
type Variable struct {
	Variable int      `json:"variable"`
	Name     string   `json:"name,omitempty"`
	Aliases  []string `json:"aliases,omitempty"`
}

type variablesAnswer struct {
	Variables []Variable `json:"variables"`
}

func (s *Server) variables(ctx context.Context, in *Reference) (answer variablesAnswer, _ error) {
	m, err := readMeaning(ctx, s.store, in.Ref)
	if err != nil {
		return answer, err
	}
	words := m.words
	if words.Doubt != nil {
		return answer, words.Doubt
	}
	shown := func(yield func(int, error) bool) {
		for v := 1; v <= words.Variables(); v++ {
			_, ranges := slices.BinarySearch(m.scope, int32(v))
			if (ranges || m.scope == nil || m.info.Projection.Eliminated()) && !yield(v, nil) {
				return
			}
		}
	}
	answer.Variables, err = gather(accountOf(ctx), shown, func(v int) (Variable, int) {
		variable := Variable{Variable: v, Name: words.Name(v)}
		if m.legend != nil {
			variable.Aliases = m.legend.Aliases[v]
		}
		return variable, 48 + len(variable.Name) + 48*len(variable.Aliases)
	})
	return answer, err
}

type nodeRequest struct {
	Address string `path:"address"`
}

type nodeAnswer struct {
	Address  string      `json:"address"`
	Op       string      `json:"op" enum:"false,true,literal,decision,or,and,partition"`
	Label    string      `json:"label"`
	Literal  diagram.Lit `json:"literal,omitempty" doc:"Of a literal."`
	Variable diagram.Lit `json:"variable,omitempty" doc:"Of a decision."`
	Split    diagram.Lit `json:"split,omitempty" doc:"Of a partition: the first variable of its right subtree."`
	Children []string    `json:"children" doc:"Low and high for a decision, and prime, sub, prime, sub, ... for a partition."`
}

func (s *Server) node(ctx context.Context, in *nodeRequest) (answer nodeAnswer, _ error) {
	address, err := diagram.ParseAddress(in.Address)
	if err != nil {
		return answer, err
	}
	node, err := s.store.Node(ctx, address)
	if err != nil {
		return answer, err
	}
	answer = nodeAnswer{Address: node.Address.String(), Op: node.Op.String(), Label: node.Op.String()}
	if field := map[diagram.Op]*diagram.Lit{diagram.Literal: &answer.Literal, diagram.Decision: &answer.Variable, diagram.Partition: &answer.Split}[node.Op]; field != nil {
		*field, answer.Label = node.Label, answer.Op+" "+strconv.Itoa(int(node.Label))
	}
	answer.Children, err = gather(accountOf(ctx), all(node.Children, nil), text[diagram.Address])
	return answer, err
}

// A Job has the fields of `strata jobs --json`.
type Job struct {
	ID      string    `json:"id"`
	State   string    `json:"state" enum:"running,stopped"`
	Summary string    `json:"summary"`
	Bytes   int64     `json:"bytes" doc:"On disk."`
	Updated time.Time `json:"updated"`
	Phase   string    `json:"phase"`
	Level   int       `json:"level"`
	Levels  int       `json:"levels" doc:"0 where it is not known."`
	Nodes   int64     `json:"nodes"`
}

type jobsAnswer struct {
	Jobs []Job `json:"jobs"`
}

func (s *Server) jobs(ctx context.Context, _ *struct{}) (answer jobsAnswer, err error) {
	answer.Jobs, err = gather(accountOf(ctx), all(s.store.Jobs(ctx)), func(j storage.Job) (Job, int) {
		state, p := "stopped", j.Progress
		if j.Running {
			state = "running"
		}
		return Job{j.ID, state, j.Summary, j.Bytes, j.Updated.UTC(), p.Phase, p.Level, p.Levels, p.Nodes}, 256 + len(j.Summary)
	})
	return answer, err
}
