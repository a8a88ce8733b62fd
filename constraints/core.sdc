# Timing constraints for {{ name }} as the top level, or out of context.
{% if clocks | length == 1 %}
# Inside a larger design, that design's own clock constraint is all the core needs:
# it has one clock, no false or multicycle path, and no path from an input to an output.
{% else %}
# Inside a larger design, keep only the last section, with that design's names for the clocks. It covers every
# path between two clocks, in the core or not: leave out any pair that is one clock there, or two related ones.
{% endif %}
{% for clock in clocks %}
create_clock -name {{ clock }} -period {{ period }} [get_ports {{ clock }}]
{% endfor %}

# The logic around the core may use {{ budget }} ns of each period.
{% for port in ports if not port.is_clock %}
set_{{ port.direction }}_delay -clock {{ clock_of[port.name] }} {{ budget }} [get_ports {{ "{%s[*]}" % port.name if port.width > 1 else port.name }}]
{% endfor %}
{% if clocks | length > 1 %}

# The clocks are unrelated. A crossing must take less than a period, so that bits which belong together stay so.
{% for source in clocks %}
{% for sink in clocks if sink != source %}
{% set path = "-from [get_clocks %s] -to [get_clocks %s]" % (source, sink) %}
{% block crossing scoped %}
set_max_delay {{ path }} {{ period }}
set_false_path -hold {{ path }}
{% endblock %}
{% endfor %}
{% endfor %}
{% endif %}
