// Runs blocks of sm_90 machine code on the host's memory, as one multiprocessor would.
// A warp issues in order. It waits for the compiler's stall counts and scoreboards, for its scheduler and pipe, and
// for the latencies in Model.
#include <cstdio>
#include <stdexcept>
#include <string>

#include "warp.h"

// multiprocessor.py mirrors these three structs, and explains Model.
struct Model {
    i64 l1_hit, l1_miss, l1_bytes, store_evicts, shared, branch, divergence, barrier;
    i64 code_cache_bytes, code_miss, scheduler_cache_bytes, scheduler_miss;
};

struct Range {
    u64 start, end;
};

struct Launch {
    const Instruction* code;
    const Range* banks;   // of constants, by number
    const Range* arrays;  // the global memory
    i64 array_count, blocks, block_size, shared_bytes, stack_bytes, most_instructions;
    i64* counters;  // [instruction, Counter]
    i64* ends;      // [warp]: the cycle of its exit
};

constexpr u32 RESERVED_SHARED = 1024;                                 // a block's own shared memory starts here
constexpr u32 SHARED_WINDOW = 0xffff0001, LOCAL_WINDOW = 0xffff0002;  // the high words of generic addresses

// Eight ways of 128-byte lines, each with four sectors.
class Cache {
   public:
    explicit Cache(i64 bytes) : lines(bytes / 128) {}

    // Returns whether it is a hit.
    bool read(u64 address, u32 sectors) {
        Line* line = find(address);
        if (line->tag != tag_of(address)) *line = {tag_of(address), 0, 0};
        const bool is_hit = line->sectors & sectors;
        line->sectors |= sectors, line->used = ++clock;
        return is_hit;
    }

    void write(u64 address, u32 evicted_sectors) {
        Line* line = find(address);
        if (line->tag == tag_of(address)) line->sectors &= ~evicted_sectors, line->used = ++clock;
    }

   private:
    struct Line {
        u64 tag, used;
        u32 sectors;
    };
    std::vector<Line> lines;
    u64 clock = 0;

    static u64 tag_of(u64 address) { return (address >> 7) + 1; }

    // The address's line, or else the oldest of its set.
    Line* find(u64 address) {
        Line *set = &lines[(tag_of(address) * 0x9E3779B97F4A7C15 >> 32) % (lines.size() / 8) * 8], *oldest = set;
        for (Line* line = set; line < set + 8; ++line) {
            if (line->tag == tag_of(address)) return line;
            if (line->used < oldest->used) oldest = line;
        }
        return oldest;
    }
};

// What lasts from one launch to the next.
struct Hardware {
    Model model;
    Cache l1, code_cache;
    std::vector<Cache> scheduler_caches;
};

struct Barrier {
    u32 warps = 0, expected_warps = 0;  // 0 expects all that have not exited
    u32 threads = 0, votes = 0;         // for BAR.RED
};

struct Block {
    std::vector<u8> shared;
    Barrier barriers[16];
    u32 live_warps;
};

// The distinct values among a warp's addresses.
struct Distinct {
    u64 values[128];
    int count = 0;

    bool add(u64 value) {
        if (std::find(values, values + count, value) != values + count) return false;
        values[count++] = value;
        return true;
    }
};

class Multiprocessor {
   public:
    u32 pc = 0;  // of the instruction in hand

    Multiprocessor(Hardware& hardware, const Launch& launch)
        : hardware(hardware), model(hardware.model), launch(launch), blocks(launch.blocks) {
        const u32 block_warps = (launch.block_size + 31) / 32;
        warps.resize(launch.blocks * block_warps);
        for (Block& block : blocks)
            block.shared.assign(launch.shared_bytes, u8(POISON)), block.live_warps = block_warps;
        for (u32 number = 0; number < warps.size(); ++number) {
            Warp& warp = warps[number];
            memset(warp.registers, u8(POISON), sizeof warp.registers);
            memset(warp.registers[ZERO_REGISTER], 0, 2 * sizeof warp.registers[0]);
            warp.predicates[7] = warp.predicates[15] = EVERY_LANE;
            warp.block = number / block_warps, warp.first_thread = number % block_warps * 32;
            warp.live = low_bits(launch.block_size - warp.first_thread);
            warp.groups = {{0, warp.live}};
            warp.stacks.assign(32 * launch.stack_bytes, u8(POISON));
        }
    }

    void run() {
        for (i64 executed = 0; Warp* warp = earliest();) {
            pc = warp->groups.back().pc;
            const Instruction& in = launch.code[pc];
            counters = launch.counters + pc * COUNTERS;
            const i64 began = warp->time;
            if (may_issue(*warp, in)) {
                if (++executed > launch.most_instructions) fail("more than most_instructions: an endless loop?");
                execute(*warp, in);
            }
            counters[CYCLES] += warp->time - began;
        }
        for (const Warp& warp : warps)
            if (warp.live) pc = warp.groups.back().pc - 1, fail("deadlock: lanes wait for others that never come");
    }

   private:
    Hardware& hardware;
    const Model& model;
    const Launch& launch;
    std::vector<Block> blocks;
    std::vector<Warp> warps;
    i64* counters = nullptr;
    i64 scheduler_free[4] = {}, pipe_free[4][2] = {}, memory_unit_free = 0;
    Range last_array = {0, 0};

    [[noreturn]] static void fail(const std::string& reason) { throw std::runtime_error(reason); }

    // ---- Issue

    Warp* earliest() {
        Warp* found = nullptr;
        for (Warp& warp : warps)
            if ((!found || warp.time < found->time) && warp.can_run()) found = &warp;
        return found;
    }

    // Either takes the scheduler, or moves the warp's clock on, so that other warps come first.
    bool may_issue(Warp& warp, const Instruction& in) {
        const i64 began = warp.time;
        const int scheduler = (&warp - warps.data()) % 4;
        if (pc / 8 != warp.code_line) {
            warp.code_line = pc / 8;
            if (!hardware.scheduler_caches[scheduler].read(pc * 16, 1))
                warp.time += hardware.code_cache.read(pc * 16, 1) ? model.scheduler_miss : model.code_miss;
        }
        for (u32 board = 0; board < SCOREBOARDS; ++board) {
            if (!(in.waits >> board & 1)) continue;
            if (warp.loaded_at[board] > warp.covered + 1) counters[ROUND_TRIPS]++, warp.covered = warp.time;
            warp.time = std::max(warp.time, warp.ready[board]), warp.loaded_at[board] = 0;
        }
        if (warp.time != began) return false;
        const bool has_pipe = in.op >= MOV && in.op <= FMUL && !in.is_uniform;
        i64& pipe = pipe_free[scheduler][in.op >= IMAD];
        warp.time = std::max({began, scheduler_free[scheduler], has_pipe ? pipe : 0});
        if (warp.time != began) return false;
        scheduler_free[scheduler] = began + 1;
        if (has_pipe) pipe = began + 2;
        return true;
    }

    void execute(Warp& warp, const Instruction& in) {
        const u32 present = warp.groups.back().lanes, active = present & warp.predicate(in.guard);
        const u32 written = in.is_uniform && active ? EVERY_LANE : active;
        counters[INSTRUCTIONS]++, counters[LANES] += __builtin_popcount(present);
        counters[ON_ONE_LANE] += __builtin_popcount(present) == 1;
        warp.groups.back().pc++;

        i64 latency = 20, delay = 0;  // until the result, and until the next instruction
        if (!active) latency = 10;
        else if (in.op <= TRAP) delay = control(warp, in, active);
        else if (in.op == LOAD || in.op == STORE || in.op == ATOMIC) latency = access(warp, in, active);
        else if (in.op == LDC) load_constant(warp, in, written), latency = 30;
        else if (in.op == SHFL) shuffle(warp, in, active), latency = 25;
        else if (in.op == MATCH) match(warp, in, active), latency = 30;
        else if (in.op >= VOTE) reduce(warp, in, active), latency = in.op == REDUX ? 30 : 20;
        else each_lane(warp, in, written);

        if (in.writes < SCOREBOARDS) warp.ready[in.writes] = std::max(warp.ready[in.writes], warp.time + latency);
        if (in.reads < SCOREBOARDS) warp.ready[in.reads] = std::max(warp.ready[in.reads], warp.time + 10);
        warp.time += std::max(in.stall, 1u) + delay;
    }

    static void each_lane(Warp& warp, const Instruction& in, u32 lanes) {
        const bool is_query = in.op == S2R || in.op == B2R || in.op == QSPC;
        FOR_LANES(lanes) is_query ? query(warp, in, lane) : compute(warp, in, lane);
    }

    static void query(Warp& warp, const Instruction& in, u32 lane) {
        if (in.op == B2R) return warp.write(in.d, lane, warp.barrier_count), warp.set(in.p, lane, warp.barrier_truth);
        if (in.op == QSPC) return warp.set(in.p, lane, space_of(address_of(warp, in, lane)) == in.number);
        const u32 thread = warp.first_thread + lane, own = 1u << lane, below = own - 1, up_to = below | own;
        // In the order of Special.
        const u32 specials[] = {0, thread, warp.block, lane, own, below, up_to, ~up_to, ~below, SHARED_WINDOW};
        warp.write(in.d, lane, specials[in.number]);
    }

    // ---- Control flow

    // Returns the cycles that it costs beyond its stall count.
    i64 control(Warp& warp, const Instruction& in, u32 active) {
        const u32 first = __builtin_ctz(active);
        switch (in.op) {
            case UNKNOWN: fail("unknown instruction");
            case TRAP: fail("the kernel trapped");
            case BRA: {
                const bool is_diverged = (warp.read(in.a, first) & warp.live) != warp.groups.back().lanes;
                if (in.has(DIV) ? !is_diverged : in.has(CONV) && is_diverged) return 0;
                return jump(warp, active & warp.predicate(in.x), in.number);
            }
            case BRX:
            case RET: {
                i64 delay = 0;
                const u32 origin = in.op == BRX ? (pc + 1) * 16 + in.b.value : in.number * 16;
                for (u32 rest = active & warp.predicate(in.x), same; rest; rest &= ~same) {
                    same = lanes_like_first(warp, in.a, rest);
                    delay += jump(warp, same, (origin + warp.read(in.a, __builtin_ctz(rest))) / 16);
                }
                return delay;
            }
            case BSSY:
                FOR_LANES(active) warp.convergence[in.number][lane] = warp.expected.size();
                warp.expected.push_back(active);
                return 0;
            case BSAVE:
                FOR_LANES(active) warp.write(in.d, lane, warp.convergence[in.number][lane]);
                return 0;
            case BLOAD:
                FOR_LANES(active) {
                    const u32 index = warp.read(in.a, lane);
                    warp.convergence[in.number][lane] = index < warp.expected.size() ? index : 0;
                }
                return 0;
            case BREAK:
                FOR_LANES(active & warp.predicate(in.x)) warp.expected[warp.convergence[in.number][lane]] &= ~(1u << lane);
                return 0;
            case BSYNC: hold(warp, active, Wait::convergence, in.number); break;
            case WARPSYNC: hold_at_warp_sync(warp, in, active); break;
            case BAR: arrive(warp, in, active); break;
            case EXIT: leave(warp, active & warp.predicate(in.x)); return 0;
            case YIELD: std::rotate(warp.groups.begin(), warp.groups.end() - 1, warp.groups.end()); break;
            default: return 0;
        }
        resume(warp);
        return warp.groups.back().lanes == active ? 0 : model.divergence;
    }

    static u32 lanes_like_first(const Warp& warp, const Operand& operand, u32 lanes) {
        u32 same = 0;
        FOR_LANES(lanes) same |= u32(warp.read(operand, lane) == warp.read(operand, __builtin_ctz(lanes))) << lane;
        return same;
    }

    // Gives some lanes of the running group a group of their own. The others go on running.
    static Group& split(Warp& warp, u32 lanes) {
        Group& running = warp.groups.back();
        if (lanes == running.lanes) return running;
        running.lanes &= ~lanes;
        return *warp.groups.insert(warp.groups.end() - 1, Group{running.pc, lanes});
    }

    i64 jump(Warp& warp, u32 lanes, u32 target) {
        if (!lanes) return 0;
        const bool is_whole = lanes == warp.groups.back().lanes;
        split(warp, lanes).pc = target;
        return is_whole ? model.branch : model.divergence;
    }

    static void hold(Warp& warp, u32 lanes, Wait wait, u32 detail) {
        Group& group = split(warp, lanes);
        group.wait = wait, group.detail = detail;
    }

    static void hold_at_warp_sync(Warp& warp, const Instruction& in, u32 active) {
        if (in.has(COLLECTIVE) || in.has(EXCLUSIVE)) {  // the lanes of each mask go on by themselves
            for (u32 same; active; active &= ~same) {
                same = lanes_like_first(warp, in.a, active);
                hold(warp, same, Wait::warp_sync, warp.read(in.a, __builtin_ctz(active)));
            }
            return;
        }
        u32 mask = in.has(ALL) ? EVERY_LANE : 0;
        FOR_LANES(active) mask |= warp.read(in.a, lane);
        hold(warp, active, Wait::warp_sync, mask);
    }

    // Ends the waits of some lanes, and joins those that stand at the same instruction.
    static void release(Warp& warp, u32 lanes) {
        std::vector<Group>& groups = warp.groups;
        while (lanes) {
            const auto is_released = [&](const Group& group) { return group.lanes & lanes; };
            Group joined = {std::find_if(groups.begin(), groups.end(), is_released)->pc, 0};
            for (size_t at = groups.size(); at--;)
                if (is_released(groups[at]) && groups[at].pc == joined.pc)
                    joined.lanes |= groups[at].lanes, groups.erase(groups.begin() + at);
            groups.push_back(joined);
            lanes &= ~joined.lanes;
        }
    }

    // Finds the group that runs next: one whose wait within the warp is over, or else the latest that can run.
    void resume(Warp& warp) {
        std::vector<Group>& groups = warp.groups;
        for (const Group& group : groups) {
            const bool is_sync = group.wait == Wait::warp_sync;
            if (!is_sync && group.wait != Wait::convergence) continue;
            const u32 first = __builtin_ctz(group.lanes);
            const u32 mask = is_sync ? group.detail : warp.expected[warp.convergence[group.detail][first]];
            const u32 needed = (mask & warp.live) | group.lanes;
            // A bare __syncwarp may meet another one elsewhere, but a shuffle or a vote must be the same instruction.
            const bool may_differ =
                is_sync && (!launch.code[group.pc - 1].has(COLLECTIVE) || launch.code[group.pc].op == NOP);
            u32 here = 0;
            for (const Group& other : groups)
                if (other.wait == group.wait && other.lanes & needed && (may_differ || other.pc == group.pc))
                    here |= other.lanes;
            if (!(needed & ~here)) return release(warp, here);
        }
        for (size_t at = groups.size(); at--;)
            if (groups[at].wait == Wait::nothing) {
                std::rotate(groups.begin() + at, groups.begin() + at + 1, groups.end());
                return;
            }
    }

    void leave(Warp& warp, u32 lanes) {
        if (!lanes) return;
        warp.live &= ~lanes;
        if (!(warp.groups.back().lanes &= ~lanes)) warp.groups.pop_back();
        if (!warp.live) launch.ends[&warp - warps.data()] = warp.time, blocks[warp.block].live_warps--;
        for (u32 number = 0; number < 16; ++number) {  // a barrier does not wait for threads that have exited
            blocks[warp.block].barriers[number].warps += is_at_barrier(warp, number);
            open_if_full(warp, number);
        }
        if (warp.live) resume(warp);
    }

    // ---- Barriers of a block

    static bool is_at_barrier(const Warp& warp, u32 number) {
        const auto waits = [&](const Group& group) {
            return group.wait == Wait::block_barrier && group.detail == number;
        };
        return warp.live && std::all_of(warp.groups.begin(), warp.groups.end(), waits);
    }

    void arrive(Warp& warp, const Instruction& in, u32 active) {
        const u32 first = __builtin_ctz(active), number = warp.read(in.a, first) & 15;
        Barrier& barrier = blocks[warp.block].barriers[number];
        barrier.expected_warps = warp.read(in.b, first) / 32;
        barrier.threads += __builtin_popcount(active),
            barrier.votes += __builtin_popcount(active & warp.predicate(in.x));
        if (!in.has(ARV)) hold(warp, active, Wait::block_barrier, number);
        barrier.warps += in.has(ARV) || is_at_barrier(warp, number);
        counters[BARRIERS]++;
        open_if_full(warp, number);
    }

    void open_if_full(const Warp& last, u32 number) {
        Block& block = blocks[last.block];
        Barrier& barrier = block.barriers[number];
        if (!barrier.warps || barrier.warps < (barrier.expected_warps ? barrier.expected_warps : block.live_warps))
            return;
        const i64 opens = last.time + model.barrier;
        for (Warp& warp : warps) {
            if (warp.block != last.block || !is_at_barrier(warp, number)) continue;
            const u32 at = warp.groups.back().pc - 1;
            warp.barrier_count = barrier.votes;
            warp.barrier_truth = launch.code[at].has(AND) ? barrier.votes == barrier.threads : barrier.votes > 0;
            if (&warp != &last) launch.counters[at * COUNTERS + CYCLES] += std::max<i64>(opens - warp.time, 0);
            warp.time = std::max(warp.time, opens);
            release(warp, warp.live);
        }
        barrier = {};
    }

    // ---- Memory

    static u32 space_of(u64 generic) {
        return generic >> 32 == SHARED_WINDOW ? SHARED : generic >> 32 == LOCAL_WINDOW ? LOCAL : GLOBAL;
    }

    static u64 address_of(const Warp& warp, const Instruction& in, u32 lane) {
        const u64 rest = u64(warp.read(in.index, lane)) + int(in.offset);
        if (in.space == GLOBAL || in.space == GENERIC) return u64(warp.read_pair(in.base, lane)) + rest;
        return u32(warp.read(in.base, lane) + rest);
    }

    void load_constant(Warp& warp, const Instruction& in, u32 lanes) {
        const Range bank = launch.banks[in.number];
        FOR_LANES(lanes) {
            const u64 address = bank.start + address_of(warp, in, lane);
            if (address + in.bytes() > bank.end) fail("a load outside constant memory");
            load(warp, in, lane, reinterpret_cast<u8*>(address));
        }
    }

    u8* locate(Warp& warp, u32 space, u64 address, u32 bytes, u32 lane) {
        const auto refuse = [&](const char* reason) {
            fail(std::string(reason) + " by thread " + std::to_string(warp.first_thread + lane) + " of block " +
                 std::to_string(warp.block));
        };
        if (address % bytes) refuse("a misaligned access");
        if (space == SHARED) {
            const u64 offset = u32(address - RESERVED_SHARED);
            if (offset + bytes > u64(launch.shared_bytes)) refuse("an access outside shared memory");
            return &blocks[warp.block].shared[offset];
        }
        if (space == LOCAL) {
            if (u64(u32(address)) + bytes > u64(launch.stack_bytes)) refuse("an access outside the stack");
            return &warp.stacks[lane * launch.stack_bytes + u32(address)];
        }
        const auto holds = [&](const Range& array) {
            return array.start <= address && address < array.end && bytes <= array.end - address;
        };
        if (!holds(last_array)) {
            const Range *end = launch.arrays + launch.array_count, *found = std::find_if(launch.arrays, end, holds);
            if (found == end) refuse("an access outside the arrays");
            last_array = *found;
        }
        return reinterpret_cast<u8*>(address);
    }

    static void load(Warp& warp, const Instruction& in, u32 lane, const u8* place) {
        u32 words[4] = {};
        memcpy(words, place, in.bytes());
        if (in.has(S8) || in.has(S16)) words[0] = in.has(S8) ? int8_t(words[0]) : int16_t(words[0]);
        for (u32 word = 0; word * 4 < in.bytes(); ++word) warp.write(in.d, lane, words[word], word);
    }

    static void store(const Warp& warp, const Instruction& in, u32 lane, u8* place) {
        u32 words[4] = {};
        if (in.a.value != ZERO_REGISTER)
            for (u32 word = 0; word * 4 < in.bytes(); ++word) words[word] = warp.registers[in.a.value + word][lane];
        memcpy(place, words, in.bytes());
    }

    static void update(Warp& warp, const Instruction& in, u32 lane, u8* place) {
        const bool is_wide = in.bytes() == 8;
        const auto read = [&](const Operand& operand) {
            return is_wide ? u64(warp.read_pair(operand, lane)) : warp.read(operand, lane);
        };
        u64 old = 0;
        memcpy(&old, place, in.bytes());
        const bool is_equal = old == read(in.a);
        const u64 now = in.has(CAS) || in.has(CAST) ? (is_equal ? read(in.b) : old) : combined(in, old, read(in.a));
        memcpy(place, &now, in.bytes());
        const u64 result = in.has(CAST) ? is_equal : old;
        is_wide ? warp.write_pair(in.d, lane, result) : warp.write(in.d, lane, result);
        warp.set(in.p, lane, !in.has(CAST) || is_equal);
    }

    // A load, store or atomic. Returns its latency.
    i64 access(Warp& warp, const Instruction& in, u32 active) {
        const u32 bytes = in.bytes();
        const bool skips_l1 = in.op == ATOMIC || in.has(GPU) || in.has(SYS);
        Distinct sectors, lines, words;
        int bank_words[32] = {};
        bool is_shared = true, is_miss = false;
        FOR_LANES(active) {
            const u64 address = address_of(warp, in, lane);
            const u32 space = in.space == GENERIC ? space_of(address) : in.space;
            u8* place = locate(warp, space, address, bytes, lane);
            if (in.op == LOAD) load(warp, in, lane, place);
            else if (in.op == STORE) store(warp, in, lane, place);
            else update(warp, in, lane, place);

            is_shared &= space == SHARED;
            if (space == SHARED) {  // lanes share a word that they load or store, but take turns at an atomic
                for (u64 word = address / 4; word * 4 < address + bytes; ++word)
                    bank_words[word % 32] += words.add(word) || (in.op == ATOMIC && !in.has(COUNT));
            } else if (space == GLOBAL && sectors.add(address >> 5)) {
                const u32 sector = 1 << (address >> 5 & 3);
                lines.add(address >> 7);
                if (in.op == LOAD && !skips_l1) is_miss |= !hardware.l1.read(address, sector);
                else hardware.l1.write(address, model.store_evicts || skips_l1 ? sector : 0);
                is_miss |= skips_l1 && in.op != STORE;
            }
        }
        // The unit takes one line of L1, or one word of each bank, in a cycle.
        const int passes = std::max({1, lines.count, *std::max_element(bank_words, bank_words + 32)});
        memory_unit_free = std::max(memory_unit_free, warp.time) + passes;
        counters[in.op == LOAD ? LOADS : in.op == STORE ? STORES : ATOMICS]++, counters[L1_MISSES] += is_miss;
        if (in.op != STORE && in.writes < SCOREBOARDS) warp.loaded_at[in.writes] = warp.time + 2;
        return memory_unit_free - warp.time + (is_shared ? model.shared : is_miss ? model.l1_miss : model.l1_hit);
    }
};

extern "C" Hardware* new_hardware(const Model* model) {
    const std::vector<Cache> scheduler_caches(4, Cache(model->scheduler_cache_bytes));
    return new Hardware{*model, Cache(model->l1_bytes), Cache(model->code_cache_bytes), scheduler_caches};
}

extern "C" void delete_hardware(Hardware* hardware) { delete hardware; }

// Returns -1, or the number of the instruction that failed, with the reason in `error`.
extern "C" int run(Hardware* hardware, const Launch* launch, char* error, int error_size) {
    Multiprocessor multiprocessor(*hardware, *launch);
    try {
        multiprocessor.run();
        return -1;
    } catch (const std::runtime_error& fault) {
        snprintf(error, error_size, "%s", fault.what());
        return multiprocessor.pc;
    }
}
