package migrations

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/dgraph-io/badger/v4"
	"github.com/vmihailenco/msgpack/v5"
	"github.com/zeebo/blake3"
	"github.com/zeebo/xxh3"

	"github.com/strata-dd/strata/diagram"
	"github.com/strata-dd/strata/storage"
	"github.com/strata-dd/strata/transform/compile"
)

// This file follows docs/store-format.md, and takes nothing from the code that it tests.

func TestVectorsOfTheDocs(t *testing.T) {
	ctx, s := t.Context(), must(storage.Open(t.TempDir(), storage.Options{}))
	for _, obdd := range []bool{true, false} {
		both := &diagram.Formula{Variables: 2, Literals: []diagram.Lit{1, 0, 2, 0}}
		must(compile.Formula(ctx, s, both, compile.Options{OBDD: obdd, Order: diagram.Order{1, 2}}))
	}
	results := map[string]string{}
	row := regexp.MustCompile("(?m)^\\| ([A-Z0-9]+) \\| `(.*)` \\| `(.*)` \\|")
	for _, match := range row.FindAllStringSubmatch(string(must(os.ReadFile("../docs/store-format.md"))), -1) {
		name, words, want := match[1], strings.Fields(match[2]), match[3]
		for i, word := range words {
			if result, ok := results[word]; ok {
				words[i] = result
			}
		}
		sum := blake3.Sum256(must(hex.DecodeString(strings.Join(words, ""))))
		if results[name] = want; !strings.HasPrefix(hex.EncodeToString(sum[:]), want) {
			t.Errorf("%s is %x, not %s", name, sum, want)
		} else if _, err := s.Info(ctx, want); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	if len(results) != 10 {
		t.Errorf("the page has %d vectors", len(results))
	}
}

func varints(data []byte) (numbers []uint64) {
	for r := bytes.NewReader(data); r.Len() > 0; {
		numbers = append(numbers, must(binary.ReadUvarint(r)))
	}
	return numbers
}

func unpack[T any](data []byte) (value T) {
	err := msgpack.Unmarshal(data, &value)
	return must(value, err)
}

func unseal(t *testing.T, sealed []byte, seed uint64) []byte {
	content, sum := sealed[:len(sealed)-8], binary.LittleEndian.Uint64(sealed[len(sealed)-8:])
	if xxh3.HashSeed(content, seed) != sum {
		t.Fatalf("the checksum of %x is not %x", content, sum)
	}
	return content
}

// entries returns the keys of a store in order, and their values.
func entries(t *testing.T, dir string) (keys []string, values map[string][]byte) {
	inventory := unpack[map[string]any](unseal(t, must(os.ReadFile(filepath.Join(dir, "INVENTORY"))), 0))
	db := must(badger.Open(badger.DefaultOptions(filepath.Join(dir, fmt.Sprint("db", inventory["folder"]))).WithReadOnly(true).WithLogger(nil)))
	defer db.Close()
	it := db.NewTransaction(false).NewIterator(badger.IteratorOptions{})
	defer it.Close()
	values = map[string][]byte{}
	for it.Rewind(); it.Valid(); it.Next() {
		key := string(it.Item().Key())
		keys, values[key] = append(keys, key), unseal(t, must(it.Item().ValueCopy(nil)), xxh3.HashString(key))
	}
	return keys, values
}

func words(message []byte, numbers ...uint64) []byte {
	for _, n := range numbers {
		message = binary.LittleEndian.AppendUint32(message, uint32(n))
	}
	return message
}

func address(message []byte) []byte {
	sum := blake3.Sum256(message)
	return sum[:16]
}

// hashPage appends the addresses of a page's nodes to those of all earlier places.
func hashPage(addresses [][]byte, value []byte) [][]byte {
	page := unpack[[]any](value)
	shapes, _ := page[2].([]byte)
	children, _ := page[3].([]byte)
	codes, last := varints(children), [2]uint64{}
	for run := range slices.Chunk(varints(shapes), 3) {
		for range run[0] {
			label := run[1] >> 4
			if run[1]&8 != 0 {
				label = -label
			}
			message := words(nil, run[1]&7, label)
			for i, child := range codes[:run[2]] {
				if step := child - 2; child > 1 {
					last[i%2] += step>>1 ^ -(step & 1)
					child = last[i%2]
				}
				message = append(message, addresses[child]...)
			}
			addresses, codes = append(addresses, address(message)), codes[run[2]:]
		}
	}
	return addresses
}

func TestSecondReader(t *testing.T) {
	readWhole(t, 1, 16)
	readWhole(t, 2, 18)
	readWhole(t, 3, 18)
}

func readWhole(t *testing.T, format, want int) {
	keys, values := entries(t, copyOf(t, format))
	addresses := [][]byte{address(words(nil, 0, 0)), address(words(nil, 1, 0))}
	for _, key := range keys {
		if first := len(addresses); key[0] == 'p' { // this store has no gaps between its pages
			if addresses = hashPage(addresses, values[key]); !bytes.Equal(slices.Concat(addresses[first:]...), values["a"+key[1:]]) {
				t.Errorf("the page from place %d on has other addresses", first)
			}
		}
	}
	type head struct {
		Family    byte   `msgpack:"family"`
		Shape     byte   `msgpack:"shape"`
		Variables uint64 `msgpack:"variables"`
		Root      []byte `msgpack:"root"`
	}
	diagrams := 0
	for _, key := range keys {
		if key[0] != 'n' {
			continue
		}
		hash := string(values[key])
		h := unpack[head](values["d"+hash])
		body := unpack[map[string]any](values["b"+hash])
		packed, _ := body["structure"].([]byte)
		projection, _ := body["projection"].([]byte)
		structure := varints(packed)
		message := words(words(append([]byte("strata diagram"), h.Family, h.Shape), h.Variables, uint64(len(structure))), structure...)
		known := slices.ContainsFunc(addresses, func(a []byte) bool { return bytes.Equal(a, h.Root) })
		message = append(message, h.Root...)
		for _, n := range varints(projection) {
			message = words(message, n>>1^-(n&1))
		}
		if sum := blake3.Sum256(message); string(sum[:]) != hash || !known {
			t.Errorf("%s has the hash %x, not %x, or its root is in no page", key[1:], sum, hash)
		}
		diagrams++
	}
	if diagrams != want {
		t.Errorf("the store has %d diagrams", diagrams)
	}
}
