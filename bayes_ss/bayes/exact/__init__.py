"""The posterior by numerical integration, with an estimate of its error.

The problem
-----------
Let θ be the parameters and g(θ) one number, such as the log odds of R. Every quantile and bound comes from

    P(g(θ) ≤ z | data) = ∫ 1[g(θ) ≤ z] p(θ | data) dθ.

A plain grid does this badly, for two reasons. The posterior of a small sample is skewed and bent, so most of a grid
misses it. And the integrand is a step, on which a rule converges slowly. The main route removes each in turn.

The main route
--------------
1. Straighten the posterior (`transport.py`). Build a map θ = T(u) under which the *normal scores* u are independent
   and standard normal. It is made of conditional quantile functions, each tabulated by `axis.py`.
2. Lay parallel lines through the scores (`lattice.py`), in the direction in which g(T(u)) rises.
3. Integrate along each line in closed form (`lines.py`). If line j crosses the level z at the score tⱼ, its
   probability of lying below z is Φ(tⱼ). That is smooth from line to line, so a Gauss–Hermite rule with weights wⱼ
   needs few lines: P(g ≤ z) ≈ Σⱼ wⱼ Φ(tⱼ). One table of g along the lines serves for every z.
4. Refine the lattice until two in a row agree (`refinement.py`). Their difference is the lattice's error.
5. Check what both lattices share (`audit.py`): the map's tables, the likelihood's own sums and integrals, and g where
   the lines cross. The fit reports the sum of all these errors.

The other routes
----------------
- With conjugate rates on one baseline, the posterior is a mixture of known distributions (`mixture.py`).
- With more than two groups, the lines pass through Sobol points (`sobol_lines.py`).
- With too many parameters for tables, weighted Sobol points take over (`sobol.py`).
- A family of two groups has several ridges, so its points come from a proposal with many components (`population.py`).

`integration.py` chooses the route for one fit, and is the place to start reading. `replicates.py` does the same for
thousands of simulated data sets at once. Every route returns a `Marginal`: the distribution of one number.

Words
-----
A *coordinate* is a parameter mapped to the whole line. A *role* is the strength, the stress or a named part. A *group*
is the samples that share a baseline; groups are independent in the posterior. A group's *shared* coordinates are those
of its baseline, and each sample adds its *own*: its rate or location. A *replicate* is one data set, and is the last
axis of most arrays; a single fit has one. An *atom* is the probability that the number is infinite, as where R is
exactly 1.

docs/theory.md has a picture of steps 1 to 3.
"""
