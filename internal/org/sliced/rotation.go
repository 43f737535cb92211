package sliced

import (
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/signature"
)

// A rotation deals out the frames of a query in rounds: each term gives its
// sparsest frame, then each its next sparsest, and so on. The frames of one term
// remove no record that has the term, so a query with common terms needs a frame
// of every term early. A frame that terms share is dealt once.
//
// Rounds are made on demand, since most queries stop after a few.
type rotation struct {
	steps []step
	marks []mark
	bits  []int32 // holds step.bits, for all queries since reset

	queues  []span   // the tickets that each term has yet to give
	tickets []ticket // holds the queues
	round   []ticket

	// stepOf finds the step of a frame. It is never cleared: an entry counts
	// only if the step that it names has that frame.
	stepOf []int32
	coder
	found []place
}

// A step is one frame that a query occupies.
type step struct {
	frame    int32
	share    float32 // of the records, that pass it
	lastMark int32
	round    int32 // in which it was dealt, counting from 1
	bits     span  // of rotation.bits: those that the query sets in a wide frame, ascending
}

// A span is a range of a slice.
type span struct{ from, to int32 }

func (s span) len() int { return int(s.to - s.from) }

// A mark says that a term sets a bit of a frame. The marks of a step form a list.
type mark struct{ term, bit, previous int32 }

const noMark = -1

// A ticket names a step, and sorts as its frame should be read. From the top,
// it has the share of records that pass the frame, a lot that decides between
// equal shares so that no part of the file is favoured, and the step's number.
type ticket uint64

const (
	stepBits = 20 // for tune.MaxWidth frames
	lotBits  = 16
	// A share is a float32 without its sign and these last bits.
	droppedShareBits = 31 - (64 - lotBits - stepBits)
)

func newTicket(share float32, lot uint64, step int) ticket {
	rank := uint64(math.Float32bits(share) >> droppedShareBits)
	rank = rank<<lotBits | lot>>(64-lotBits)
	return ticket(rank<<stepBits | uint64(step))
}

func (t ticket) step() int32 { return int32(t % (1 << stepBits)) }

// reset ends the life of all steps that were dealt.
func (o *rotation) reset() { o.bits = o.bits[:0] }

// start finds the frames in which the keys set a bit.
func (o *rotation) start(r *Reader, probe []keys.Key) error {
	o.steps, o.marks, o.queues, o.tickets = o.steps[:0], o.marks[:0], o.queues[:0], o.tickets[:0]
	if len(o.stepOf) < len(r.frames) {
		o.stepOf = make([]int32, len(r.frames))
	}
	seed := uint64(0)
	for _, key := range probe {
		seed += key.Hash
		if err := o.addTerm(r, key); err != nil {
			return err
		}
	}

	// So far a ticket is only the number of its step.
	for i, number := range o.tickets {
		s := &o.steps[number]
		s.share = r.knownShare(s.frame)
		if s.share == 0 {
			o.weigh(r, s)
		}
		o.tickets[i] = newTicket(s.share, signature.Salted(seed, uint64(s.frame)), int(number))
	}
	for _, q := range o.queues {
		sortTickets(o.tickets[q.from:q.to])
	}
	return nil
}

// addTerm adds the marks and the queue of the next term.
func (o *rotation) addTerm(r *Reader, key keys.Key) (err error) {
	o.found, err = o.places(o.found[:0], r.shape, r.generator, key)
	if err != nil {
		return err
	}
	term, first := int32(len(o.queues)), int32(len(o.tickets))
	for _, at := range o.found {
		number := o.stepOf[at.frame]
		if int(number) >= len(o.steps) || o.steps[number].frame != at.frame {
			// No term so far has this frame.
			number = int32(len(o.steps))
			o.stepOf[at.frame] = number
			o.steps = append(o.steps, step{frame: at.frame, lastMark: noMark})
		}
		s := &o.steps[number]
		if s.lastMark == noMark || o.marks[s.lastMark].term != term {
			o.tickets = append(o.tickets, ticket(number))
		}
		o.marks = append(o.marks, mark{term, at.bit, s.lastMark})
		s.lastMark = int32(len(o.marks) - 1)
	}
	o.queues = append(o.queues, span{first, int32(len(o.tickets))})
	return nil
}

// weigh works out the share of s. That of a wide frame depends on the bits of
// all the terms that have it.
func (o *rotation) weigh(r *Reader, s *step) {
	if r.frames[s.frame].width > 1 && s.bits.len() == 0 {
		first := len(o.bits)
		for m := s.lastMark; m != noMark; m = o.marks[m].previous {
			o.bits = append(o.bits, o.marks[m].bit)
		}
		slices.Sort(o.bits[first:])
		o.bits = o.bits[:first+len(slices.Compact(o.bits[first:]))]
		s.bits = span{int32(first), int32(len(o.bits))}
	}
	s.share = float32(r.oddsOf(s).mean)
}

// deal returns the steps of a round, sparsest first, or none if all are dealt.
// Rounds count from 1.
func (o *rotation) deal(round int32) []ticket {
	o.round = o.round[:0]
	for i := range o.queues {
		q := &o.queues[i]
		for q.from < q.to {
			t := o.tickets[q.from]
			s := &o.steps[t.step()]
			q.from++
			if s.round == 0 {
				s.round = round
				o.round = append(o.round, t)
			}
			// A frame that another term gave in an earlier round does not use up this term's turn.
			if s.round == round {
				break
			}
		}
	}
	sortTickets(o.round)
	return o.round
}

// sortTickets sorts a short list with no branch that depends on the tickets,
// which the processor would guess wrongly half of the time.
func sortTickets(tickets []ticket) {
	const short = 32
	if len(tickets) > short {
		slices.Sort(tickets)
		return
	}
	for i, carried := range tickets {
		for j, t := range tickets[:i] {
			tickets[j], carried = min(t, carried), max(t, carried)
		}
		tickets[i] = carried
	}
}
