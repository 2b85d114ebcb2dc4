// The twin of rich.py and paths.py in vrppd_gpu/core/: the same names, order and results.

#include "core.cuh"

// ---- core/rich.py

constexpr int FORWARD = 0, BACKWARD = 1;
constexpr int NEVER = 0, FIRST_TRIP = 2, LATER_TRIP = 3;
constexpr int NO_LEG = 1 << 30, SHIFT_BITS = 6;

RECORD(Leg);
RECORD(Stop);
RECORD(Amounts);
RECORD(Break);
RECORD(Vehicle);

// `Rules`, as `Regions` has them.
struct RulesByRegion {
    Array<int32, 4> costs;
    Array<Leg, 4> legs;
    Array<Stop, 3> stops;
    Array<Amounts, 3> amounts;
    Array<uint8, 3> access;
    Array<Vehicle, 1> vehicles;
    Array<Break, 1> breaks;
    Array<int64, 2> windows;
};

template <typename T>
struct Tables {
    const T* data;
    int nodes;

    DEVICE_FUNCTION const T& operator()(int table, int origin, int target) const {
        return data[(int64)(table * nodes + origin) * nodes + target];
    }
};

template <typename T>
DEVICE_FUNCTION Tables<T> tables_at(const Array<T, 4>& all, int region) {
    const int64 tables = all.shape[1], nodes = all.shape[2];
    return {all.data + region * tables * nodes * nodes, (int)nodes};
}

struct Rules {
    Tables<int32> costs;
    Tables<Leg> legs;
    Matrix<Stop> stops;
    Matrix<Amounts> amounts;
    Matrix<uint8> access;
    const Vehicle* vehicles;
    const Break* breaks;
    Matrix<int64> windows;
};

// ---- core/paths.py

constexpr int64 ENDLESS = 1LL << 60, MOST_COST = 1LL << 44;
constexpr int BALANCE_BITS = 16, MOST_DEPARTURES = 12, SCRATCH_ROW = 0;

RECORD(Visit);
RECORD(Totals);
RECORD(TripLoads);

struct Rows {
    Totals* totals;
    Matrix<TripLoads> loads;
    Matrix<Times> times;
};

struct Priced {
    int64 cost, load, time, faults, later;
};

// Of two timetables, whose other fields are 0.
DEVICE_FUNCTION bool operator==(const Segment& one, const Segment& other) {
    return one.duration == other.duration && one.time_warp == other.time_warp &&
           one.earliest == other.earliest && one.latest == other.latest;
}

DEVICE_FUNCTION int64 cost_of_time(int64 time, int64 cost, const Vehicle& vehicle) {
    return (time >> vehicle.dropped_bits) * (cost >> SHIFT_BITS) >> (cost & ((1 << SHIFT_BITS) - 1));
}

DEVICE_FUNCTION int64 leg_cost(const Leg& leg, const Vehicle& vehicle) {
    const int64 cost = (leg.length & (NO_LEG - 1)) * vehicle.unit_distance_cost >> RATE_BITS;
    return cost + leg.toll + cost_of_time(leg.travel, vehicle.driving_cost, vehicle);
}

DEVICE_FUNCTION int64 duration_cost(int64 duration, const Vehicle& vehicle) {
    const int64 overtime = larger(duration - vehicle.overtime_after, 0);
    const int64 root = smaller(cost_of_time(duration, vehicle.balance_cost, vehicle), 1 << 30);
    int64 wages = cost_of_time(duration, vehicle.time_cost, vehicle);
    wages += cost_of_time(overtime, vehicle.overtime_cost, vehicle);
    return wages + (root * root >> BALANCE_BITS);
}

DEVICE_FUNCTION void describe(const Rules& rules, const Vehicle& vehicle, Visit& visit, int origin,
                              int node, const Leg& leg, int reloads) {
    const Stop& stop = rules.stops(vehicle.table, node);
    const bool is_there = rules.stops(vehicle.table, origin).address == stop.address;
    const int64 stay = stop.service + (is_there ? 0 : stop.setup);
    visit.node = node, visit.is_reload = reloads > 0;
    visit.access = rules.access(node, vehicle.number);
    visit.length = leg.length & (NO_LEG - 1), visit.travel = leg.travel;
    visit.cost = leg_cost(leg, vehicle) + cost_of_time(stay, vehicle.service_cost, vehicle) - stop.prize;
    visit.faults = (leg.length >> 30) + (reloads >= 0 && visit.access == NEVER);
    visit.stay = reloads > 0 ? vehicle.reload_time : stay;
    visit.release = visit.barred = 0;
}

DEVICE_FUNCTION int64 finish_of(const Segment& times) {
    return times.earliest + times.duration - times.time_warp;
}

DEVICE_FUNCTION Segment sooner(Segment one, Segment other) {
    bool is_first = one.duration <= other.duration;
    if (one.time_warp != other.time_warp) is_first = one.time_warp < other.time_warp;
    else if (finish_of(one) != finish_of(other)) is_first = finish_of(one) < finish_of(other);
    if (is_first) return one;
    return other;
}

DEVICE_FUNCTION Segment timed(int64 stay, int64 opens, int64 closes, int64 late) {
    late += larger(opens - closes, 0);
    return {0, 0, 0, 0, stay + late, late, smaller(opens, closes), closes};
}

DEVICE_FUNCTION Segment directed(const Segment& times, int direction) {
    if (direction == FORWARD) return times;
    const int64 latest = -finish_of(times), earliest = latest - (times.latest - times.earliest);
    return {0, 0, 0, 0, times.duration, times.time_warp, earliest, latest};
}

// `floor` becomes the next break's.
DEVICE_FUNCTION Segment take_break(const Rules& rules, const Vehicle& vehicle, const Segment& times,
                                   int taken, int64 travel, int64 barred, int64& floor,
                                   int direction) {
    const int index = direction == BACKWARD ? vehicle.breaks - 1 - taken : taken;
    const Break& pause = rules.breaks[vehicle.first_break + index];
    const int64 late = (barred >> index & 1) << vehicle.time_shift;
    Segment best = timed(0, 0, 0, ENDLESS);
    int64 next_floor = floor;
    ROLLED for (int number = pause.first_window; number < pause.end_window; ++number) {
        const int64 opens = rules.windows(number, 0), closes = rules.windows(number, 1);
        Segment window = directed(timed(pause.duration, opens, closes, 0), direction);
        window = timed(pause.duration, larger(window.earliest, floor), window.latest, late);
        Segment early = window;
        early.earliest -= travel;
        const Segment result = sooner(best, merge(times, early, 0, 0));
        if (!(result == best)) best = result, next_floor = window.earliest + pause.duration;
    }
    floor = next_floor;
    return best;
}

DEVICE_FUNCTION int64 begin(const Rules& rules, const Rows& rows, const Vehicle& vehicle, int row,
                            int64 floor, int64 barred, int direction) {
    Totals& totals = rows.totals[row];
    totals = {};
    totals.release = larger(floor, 0), totals.deadline = vehicle.latest[direction];
    floor = larger(floor, vehicle.earliest[direction]);
    totals.ready = smaller(floor, totals.deadline);
    ROLLED for (int unit = 0; unit < rows.loads.columns; ++unit) rows.loads(row, unit) = {};
    Segment off_route = timed(0, vehicle.shift[direction], vehicle.shift[direction], 0);
    int64 later = ENDLESS;
    ROLLED for (int taken = 0; taken <= vehicle.breaks; ++taken) {
        int64 no_floor = -ENDLESS;
        if (taken > 0)
            off_route = take_break(rules, vehicle, off_route, taken - 1, 0, barred, no_floor, direction);
        const int64 free = finish_of(off_route);
        later = free > floor ? smaller(later, free) : later;
        const Segment start = timed(0, larger(free, floor), totals.deadline, off_route.time_warp);
        write_times(rows.times(row, taken), start);
    }
    return later;
}

DEVICE_FUNCTION void extend_loads(const Rules& rules, const Rows& rows, const Vehicle& vehicle,
                                  int source, int target, const Visit& visit, int direction) {
    ROLLED for (int unit = 0; unit < rows.loads.columns; ++unit) {
        const TripLoads& old = rows.loads(source, unit);
        const Amounts& amounts = rules.amounts(visit.node, unit);
        const int64 shipped = old.shipped + (direction == FORWARD ? amounts.shipped : -amounts.shipped);
        int64 with_depot = old.with_depot + amounts.with_depot[direction], excess = old.excess;
        int64 peak = larger(old.peak + amounts.with_depot[1 - direction], with_depot + shipped);
        if (visit.is_reload)
            excess += larger(peak - vehicle.capacity[unit], 0), with_depot = 0, peak = shipped;
        rows.loads(target, unit) = {with_depot, shipped, peak, excess};
    }
}

DEVICE_FUNCTION void extend_totals(const Rows& rows, int source, int target, const Visit& visit,
                                   const Visit& leg, const Stop& stop, int direction) {
    const Totals& old = rows.totals[source];
    Totals& next = rows.totals[target];
    int64 faults = old.faults + leg.faults, release = larger(old.release, stop.release);
    int64 first = old.first_trip_stops + (visit.access == FIRST_TRIP);
    int64 later = old.later_trip_stops + (visit.access == LATER_TRIP);
    int64 busy = old.busy + leg.travel, deadline = smaller(old.deadline, stop.closes - busy);
    if (direction == FORWARD) faults += old.reloads ? first : later, first = later = 0;
    if (visit.is_reload) {
        faults += first, first = later = 0;
        release = direction == FORWARD ? visit.release : 0, busy = 0, deadline = stop.closes;
    }
    next.cost = old.cost + leg.cost, next.length = old.length + leg.length;
    next.driving = old.driving + leg.travel, next.reloads = old.reloads + visit.is_reload;
    next.faults = faults, next.first_trip_stops = first, next.later_trip_stops = later;
    next.release = release, next.busy = busy + visit.stay;
    next.deadline = deadline, next.stay = visit.stay;
}

DEVICE_FUNCTION void extend(const Rules& rules, const Rows& rows, const Vehicle& vehicle, int source,
                            int target, const Visit& visit, const Visit& leg, int direction) {
    const Stop& stop = rules.stops(vehicle.table, visit.node);
    const Totals& old = rows.totals[source];
    const bool is_delayed = direction == FORWARD && stop.release > old.release;
    const int64 late = larger(stop.release - larger(old.deadline, old.release), 0);
    const Segment delay = timed(0, stop.release - late + old.busy, ENDLESS, late);
    Segment on_leg = delay;
    int64 floor = -ENDLESS, ready = ENDLESS;
    ROLLED for (int taken = 0; taken <= vehicle.breaks; ++taken) {
        Segment times = read_times(rows.times(source, taken));
        if (is_delayed) times = merge(times, delay, 0, 0);
        if (taken > 0) {
            const Segment paused =
                take_break(rules, vehicle, on_leg, taken - 1, leg.travel, leg.barred, floor, direction);
            times = sooner(times, paused);
            floor = times == paused ? floor : -ENDLESS;
        }
        on_leg = times;
        ROLLED for (int number = stop.first_window; number < stop.end_window; ++number) {
            const int64 opens = larger(rules.windows(number, 0), visit.release);
            const int64 closes = rules.windows(number, 1);
            const Segment window = directed(timed(visit.stay, opens, closes, 0), direction);
            const Segment served = merge(on_leg, window, 0, leg.travel);
            times = number == stop.first_window ? served : sooner(times, served);
        }
        write_times(rows.times(target, taken), times);
        ready = smaller(ready, finish_of(times));
    }
    rows.totals[target].ready = ready;
    extend_loads(rules, rows, vehicle, source, target, visit, direction);
    extend_totals(rows, source, target, visit, leg, stop, direction);
}

DEVICE_FUNCTION Priced join(const Rules& rules, const Rows& rows, const Vehicle& vehicle, int prefix,
                            int suffix, const Visit& leg, int stops) {
    const Totals &first = rows.totals[prefix], &second = rows.totals[suffix];
    const int64 travel = leg.travel + leg.stay - second.stay;
    Segment on_leg = timed(0, 0, 0, 0);
    int64 floor = -ENDLESS, later = -1, violation = ENDLESS, duration = 0;
    ROLLED for (int taken = 0; taken <= vehicle.breaks; ++taken) {
        Segment times = read_times(rows.times(prefix, taken));
        if (taken > 0) {
            const Segment paused =
                take_break(rules, vehicle, on_leg, taken - 1, leg.travel, leg.barred, floor, FORWARD);
            times = sooner(times, paused);
            floor = times == paused ? floor : -ENDLESS;
        }
        on_leg = times;
        const Segment rest = directed(read_times(rows.times(suffix, vehicle.breaks - taken)), BACKWARD);
        const Segment whole = merge(times, rest, 0, travel);
        int64 own = whole.time_warp + larger(whole.duration - whole.time_warp - vehicle.max_duration, 0);
        if (own < violation || (own == violation && whole.duration < duration))
            violation = own, duration = whole.duration;
        if (whole.time_warp == 0) {
            own = whole.earliest == whole.latest ? whole.latest + 1 : ENDLESS;
            later = later < 0 ? own : smaller(later, own);
        }
    }

    int64 load = 0;
    ROLLED for (int unit = 0; unit < rows.loads.columns; ++unit) {
        const TripLoads &before = rows.loads(prefix, unit), &after = rows.loads(suffix, unit);
        const int64 peak = larger(before.peak + after.with_depot, after.peak + before.with_depot);
        const int64 excess = before.excess + after.excess + larger(peak - vehicle.capacity[unit], 0);
        load += normalise(excess, vehicle.load_shift[unit]);
    }
    violation += larger(first.driving + leg.travel + second.driving - vehicle.max_driving, 0);
    const int64 too_far = larger(first.length + leg.length + second.length - vehicle.max_distance, 0);
    const int64 time =
        normalise(violation, vehicle.time_shift) + normalise(too_far, vehicle.distance_shift);
    int64 faults = first.faults + leg.faults + second.faults + larger(stops - vehicle.max_stops, 0);
    faults += first.reloads ? second.first_trip_stops : second.later_trip_stops;
    faults += larger(first.reloads + second.reloads - vehicle.max_reloads, 0);
    int64 cost = vehicle.fixed_cost + first.cost + leg.cost + second.cost;
    cost = larger(smaller(cost + duration_cost(duration, vehicle), MOST_COST), -MOST_COST);
    return {cost, load, time, normalise(faults, 0), later};
}

DEVICE_FUNCTION void mark_releases(const Rules& rules, const Vehicle& vehicle, Visit* path, int first,
                                   int last) {
    int64 release = 0;
    ROLLED for (int index = last; index >= first; --index) {
        Visit& visit = path[index];
        release = larger(release, rules.stops(vehicle.table, visit.node).release);
        if (index == first || visit.is_reload) visit.release = release, release = 0;
    }
}

DEVICE_FUNCTION void mark_barred_breaks(const Rules& rules, const Vehicle& vehicle, Visit* path,
                                        int first, int last) {
    ROLLED for (int unit = 0; unit < rules.amounts.columns; ++unit) {
        int64 shipped = 0, load = 0;
        ROLLED for (int index = first + 1; index <= last; ++index) {
            if (index == first + 1 || path[index - 1].is_reload) {
                load = shipped;
                ROLLED for (int ahead = index; ahead < last && !path[ahead].is_reload; ++ahead)
                    load += rules.amounts(path[ahead].node, unit).with_depot[BACKWARD];
            }
            ROLLED for (int number = 0; number < vehicle.breaks; ++number)
                if (load > rules.breaks[vehicle.first_break + number].max_load[unit])
                    path[index].barred |= 1LL << number;
            const Amounts& amounts = rules.amounts(path[index].node, unit);
            shipped += amounts.shipped;
            load += amounts.shipped + amounts.with_depot[FORWARD] - amounts.with_depot[BACKWARD];
        }
    }
}

// `saving` becomes how much less the route costs than its rows say.
DEVICE_FUNCTION Priced evaluate_path(const Rules& rules, const Rows& rows, const Vehicle& vehicle,
                                     Visit* path, int first, int last, int stops, int prefixes_from,
                                     int suffixes_from, int64& saving) {
    if (vehicle.has_releases) mark_releases(rules, vehicle, path, first, last);
    if (vehicle.has_break_loads) mark_barred_breaks(rules, vehicle, path, first, last);
    const Visit& end = path[last];
    begin(rules, rows, vehicle, end.row + 1, -ENDLESS, end.barred, BACKWARD);
    ROLLED for (int index = smaller(suffixes_from, last - 1); index > first; --index) {
        const Visit &visit = path[index], &leg = path[index + 1];
        extend(rules, rows, vehicle, leg.row + 1, visit.row + 1, visit, leg, BACKWARD);
    }

    Priced best = {};
    int64 estimate = 0, departure = path[first].release;
    ROLLED for (int attempt = 0; attempt < MOST_DEPARTURES; ++attempt) {
        int row = attempt ? SCRATCH_ROW : path[first].row;
        const int64 later = begin(rules, rows, vehicle, row, departure, path[first + 1].barred, FORWARD);
        if (prefixes_from > first + 1) row = path[prefixes_from - 1].row;
        ROLLED for (int index = larger(prefixes_from, first + 1); index < last; ++index) {
            const Visit& visit = path[index];
            const int source = row;
            row = attempt ? SCRATCH_ROW : visit.row;
            extend(rules, rows, vehicle, source, row, visit, visit, FORWARD);
        }
        const Priced priced = join(rules, rows, vehicle, row, end.row + 1, end, stops);
        if (attempt == 0) best = priced, estimate = priced.cost;
        else if (priced.time < best.time || (priced.time == best.time && priced.cost < best.cost))
            best = priced;
        departure = smaller(later, priced.later), prefixes_from = first;
        if (!(vehicle.has_timetables && 0 <= departure && departure <= vehicle.latest[FORWARD])) break;
    }
    saving = estimate - best.cost;
    return best;
}
