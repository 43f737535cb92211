package corpus

import (
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"
)

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x5167f11e)) }

// Log yields n lines of a web service's log, a thousand to the second, each with
// a request ID that no other line has. It keeps none of them, and a shorter log
// of the same seed is a prefix of a longer one.
func Log(seed uint64, n int) iter.Seq[string] {
	methods := []string{"GET", "POST", "PUT", "DELETE"}
	routes := []string{
		"search", "items", "cart", "session", "orders", "images", "reviews", "profile",
		"payments", "stock", "shipping", "coupons", "returns", "invoices", "reports", "admin",
	}
	outcomes := []string{
		"INFO 200", "INFO 304", "INFO 201", "WARN 404 not found", "WARN 401 token expired",
		"WARN 429 rate limited", "ERROR 500 database deadlock", "ERROR 504 upstream timeout",
	}
	start := time.Date(2026, time.January, 1, 0, 0, 0, 0, time.UTC)
	return func(yield func(string) bool) {
		rng := newRand(seed)
		method := rand.NewZipf(rng, 2, 1, uint64(len(methods)-1))
		route := rand.NewZipf(rng, 1.1, 1, uint64(len(routes)-1))
		outcome := rand.NewZipf(rng, 2.5, 1, uint64(len(outcomes)-1))
		user := rand.NewZipf(rng, 1.1, 20, 99_999)
		salt := rng.Uint64()
		for i := range n {
			line := fmt.Sprintf("%s web%02d %s /%s %s user%d %dms %016x",
				start.Add(time.Duration(i)*time.Millisecond).Format("20060102T15:04:05"),
				rng.IntN(40), methods[method.Uint64()], routes[route.Uint64()], outcomes[outcome.Uint64()],
				user.Uint64(), int(math.Exp(3+rng.NormFloat64())), scramble(salt+uint64(i)))
			if !yield(line) {
				return
			}
		}
	}
}

// scramble is one-to-one: so is each of its steps.
func scramble(x uint64) uint64 {
	for range 2 {
		x *= 0x9e3779b97f4a7c15
		x ^= x >> 32
	}
	return x
}

// A Vocabulary says how a catalogue's terms are drawn.
type Vocabulary int

// The vocabularies.
const (
	Uniform Vocabulary = iota // every term is as likely as any other, as the papers' estimates assume
	Zipf                      // a term's frequency falls with its rank, as in real text
)

// CatalogueTerms is the size of a catalogue's vocabulary: "t0", "t1" and so on.
const CatalogueTerms = 150_000

// Catalogue returns n records shaped like the library catalogue of Kocberber,
// Can and Patton (1999): each has from 1 to 166 distinct terms, with a mean of
// 25.7 and a standard deviation of 11.12. The lengths are lognormal.
func Catalogue(seed uint64, n int, vocabulary Vocabulary) [][]string {
	const mean, deviation, longest = 25.7, 11.12, 166
	variance := math.Log(1 + deviation*deviation/(mean*mean))
	mu, sigma := math.Log(mean)-variance/2, math.Sqrt(variance)

	rng := newRand(seed)
	draw := func() uint64 { return rng.Uint64N(CatalogueTerms) }
	if vocabulary == Zipf {
		draw = rand.NewZipf(rng, 1.05, 2, CatalogueTerms-1).Uint64
	}
	names := make([]string, CatalogueTerms)
	records := make([][]string, n)
	for i := range records {
		length := min(max(int(math.Round(math.Exp(mu+sigma*rng.NormFloat64()))), 1), longest)
		terms := make([]string, 0, length)
		for len(terms) < length {
			rank := draw()
			if names[rank] == "" {
				names[rank] = "t" + strconv.FormatUint(rank, 10)
			}
			if !slices.Contains(terms, names[rank]) {
				terms = append(terms, names[rank])
			}
		}
		records[i] = terms
	}
	return records
}
