// An instance of {{ name }}, to paste into your module.

{% for port in ports if not port.is_clock and not port.is_reset %}
wire {{ port.bounds }}{{ port.name }};
{% endfor %}

{{ name }} {{ name }}_0 (
{% for port in ports %}
  {{ "%-52s" % (".%s(%s)%s" % (port.name, port.name, "" if loop.last else ",")) }} // {{ "%-6s" % port.direction }} {{ port.doc }}
{% endfor %}
);
